"""Why a mixed model tests a term as it does, in the study's words."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from anovmodl.analysis.model.formula import in_order
from anovmodl.analysis.model.layout import Layout
from anovmodl.analysis.model.spelling import formula_of, words
from anovmodl.analysis.model.terms import Model, Part, Term
from anovmodl.analysis.scores import Scores
from anovmodl.remedies import how
from anovmodl.text import listing

_PEOPLE = re.compile("subject|participant|patient|student|rater|animal|item|word", re.IGNORECASE)


def varying(term: Term, groups: Sequence[str], layout: Layout, scores: Scores) -> Term:
    """The parts of a term that are not the same throughout each cell of some groups."""
    cells = layout.cells(groups)

    def varies(part: Part) -> bool:
        x = layout.factors[part].codes if isinstance(part, str) else scores.covariates[part.column]
        return bool((x[cells.rows][cells.codes] != x).any())

    return Term(tuple(filter(varies, term.parts)))


def _one(groups: Term) -> str:
    """As it stands after 'each'."""
    return (
        groups.name.removesuffix("s")
        if _PEOPLE.fullmatch(groups.name[:-1])
        else groups.name.replace("*", " × ")
    )


def _has_own(model: Model, groups: Term, inner: Term) -> bool:
    """Whether each cell of the groups has its own effect for a term, however it is centred."""

    def shape(term: Term) -> object:
        return term.key[0], {replace(number, shift="") for number in term.numbers}

    return shape(Term(inner.parts + groups.parts)) in map(shape, model.random_lines)


def reasons(
    model: Model, term: Term, layout: Layout, scores: Scores, shares: Mapping[str, float]
) -> Iterator[str]:
    """`shares` are those of each component in the variance of the term's estimates."""
    name, errors = " × ".join(words(model, term) if term.numbers else term.factors), model.errors
    name = name or term.name
    groupings = {k.groups.key: k.groups for k in model.random}
    subject = Term(errors.subject, name="*".join(errors.subject))
    for groups in ({subject.key: subject} if errors.structure else {}) | groupings:
        found = groupings.get(groups, subject)
        inner = varying(term, found.members, layout, scores)
        count, one = layout.cells(found.members).count, _one(found)
        units = f"{one.lower()}s" if _PEOPLE.fullmatch(one) else f"levels of {one}"
        judged = f"so {name} is judged on {count:,} {units}, not {layout.rows:,} scores."
        what = "slopes" if inner.numbers else "effects"
        of = (
            ""
            if inner.key == term.key and inner.numbers
            else f" of {' × '.join(words(model, inner))}"
        )
        if not inner.parts:
            yield f"{name} is the same throughout each {one}, {judged}"
        elif _has_own(model, found, inner):
            yield f"{units[0].upper()}{units[1:]} differ in their {what}{of}, {judged}"
        elif groups == subject.key:
            yield (
                f"The scores of each {one} are correlated, so {name} is judged by how they vary "
                f"together over {errors.time} in {count:,} {units}."
            )
        else:
            yield (
                f"{name} varies within each {one}, and the model gives all {units} the same "
                f"{what}{of}. So their differences in level count for little in this test."
            )
    if errors.groups:
        yield f"Each {' × '.join(errors.groups)} has its own error variance, and its own weight."
    if not groupings and errors.plain:
        yield f"Nothing is random but the error, so {name} is judged on {layout.rows:,} scores."
    parts = [f"{share:.0%} is from {k}" for k, share in shares.items() if share >= 0.005]
    if len(shares) > 1:
        yield f"Of the variance of its estimate, {listing(parts)}."


def could_differ(model: Model, term: Term, groups: Term, layout: Layout, scores: Scores) -> bool:
    """Whether the scores could show that a main term's effect differs among some groups."""
    cells = layout.cells([*groups.members, *term.members]).count
    return (
        len(term.parts) == 1
        and bool(varying(term, groups.members, layout, scores).parts)
        and layout.rows > (2 if term.numbers else 1.5) * cells
        and not (model.errors.structure and set(groups.members) >= set(model.errors.subject))
    )


def with_slope(model: Model, term: Term, groups: Term) -> Model:
    """In the first random term of these groups."""
    at, old = next((at, k) for at, k in enumerate(model.random) if k.groups.key == groups.key)
    effects = in_order([*old.effects, term], not old.effects[0].parts)
    random = (*model.random[:at], replace(old, effects=effects), *model.random[at + 1 :])
    return replace(model, random=random)


def lacking_slopes(model: Model, layout: Layout, scores: Scores) -> Iterator[str]:
    """Leaving these out is the mistake of taking a random factor as fixed, in another form."""
    for groups in {k.groups.key: k.groups for k in model.random}.values():
        lacking = [
            term
            for term in model.fixed
            if all(number.power == 1 for number in term.numbers)
            and could_differ(model, term, groups, layout, scores)
            and not _has_own(model, groups, term)
        ]
        if lacking:
            names, fuller = (
                listing(term.name for term in lacking),
                with_slope(model, lacking[0], groups),
            )
            yield (
                f"Every {_one(groups)} is taken to have the same effect of {names}. If they differ "
                f"in that, p is too small: let each have its own{how(model=formula_of(fuller))}."
            )
