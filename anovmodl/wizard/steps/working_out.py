"""Working out a design with the researcher: asking, saying it back, and mending one thing."""

from collections.abc import Callable
from dataclasses import replace

from anovmodl.api.job import Job
from anovmodl.api.proposing import (
    Queries,
    guessed_kinds,
    role_sentences,
    structure_queries,
    term_queries,
    with_units,
)
from anovmodl.api.result import parts_of
from anovmodl.errors import AnovmodlError
from anovmodl.readers.proposal import hints
from anovmodl.readers.proposal.queries import Query, matters, next_query
from anovmodl.readers.proposal.sketch import Sketch
from anovmodl.readers.proposal.survey import Survey
from anovmodl.readers.scores.sheet import FaultyCells
from anovmodl.report.document import Section, Table
from anovmodl.report.sections.story import story_section
from anovmodl.text import level_numbers, listing
from anovmodl.wizard.dialogue.questions import choice, yes_or_no
from anovmodl.wizard.dialogue.talk import Talk
from anovmodl.wizard.dialogue.wording import said
from anovmodl.wizard.steps.mending import KIND_HELP, ask_sampled, mend

_RIGHT_HELP = "Check what is nested in what, and what is random. N lets you mend one thing."


def work_out(
    talk: Talk, sketch: Sketch, survey: Survey | None, job_of: Callable[[Sketch], Job]
) -> Job | None:
    """None if the user would rather give every role from the start."""
    while True:
        sketch = _asked(talk, sketch, survey, structure_queries)
        known = bool(sketch.blocks)
        sketch = _asked(talk, guessed_kinds(sketch), survey, term_queries) if known else sketch
        sketch = _ask_kinds(talk, _additive(guessed_kinds(sketch)), survey)
        sketch = _additive(_asked(talk, with_units(sketch, survey), survey, term_queries))
        job = job_of(sketch)
        try:
            findings = parts_of(job.run())[0]
        except AnovmodlError as error:
            if not survey or isinstance(error, FaultyCells):
                raise
            talk.say(f"\n{said(error)}")
        else:
            roles = _assumptions(sketch, survey) + (
                role_sentences(sketch, survey) if survey else []
            )
            sparse = bool(survey and survey.is_sparse(sketch))
            talk.show(
                story_section(findings, talk.notation(findings.derivation.design), roles, sparse)
            )
            if talk.ask(yes_or_no("Is that right? (Y/N)", _RIGHT_HELP)) == "yes":
                return job
        if (mended := mend(talk, sketch, survey)) is None:
            return None
        sketch = mended


def _assumptions(sketch: Sketch, survey: Survey | None) -> list[str]:
    """So that a guess is not taken for the user's own answer."""
    guessed = [
        f"{f.name} is {f.kind}"
        for f in sketch.factors
        if not (f"kind {f.name}" in sketch.settled or f.subjects or _is_chosen(f.name, survey))
    ]
    return [f"You were not asked, so check that {listing(guessed)}."] if guessed else []


def _additive(sketch: Sketch) -> Sketch:
    """With one treatment in blocks, there is nothing to ask: their interaction is the error."""
    lone = (
        sketch.blocks
        and not sketch.replicated
        and (len(sketch.treatments()) < 2 or sketch.blocks[1:])
    )
    return replace(sketch, plots=frozenset()) if lone and sketch.plots is None else sketch


def _asked(talk: Talk, sketch: Sketch, survey: Survey | None, queries: Queries) -> Sketch:
    while query := next_query(queries(sketch, survey), sketch):
        sketch = query.after(_ask(talk, query))
        sketch = survey.observed(sketch) if survey else sketch
    return sketch


def _ask(talk: Talk, query: Query) -> int:
    if query.yes_no:
        return int(talk.ask(yes_or_no(f"{query.prompt} (Y/N)", query.help)) == "no")
    rows = [[str(at), answer.text] for at, answer in enumerate(query.answers, 1)]
    menu = Section(query.prompt, [Table(["", ""], rows)])
    keys = {key: key for key, _ in rows}
    return int(talk.ask(choice(f"Which? (1-{len(rows)})", keys, query.help, menu))) - 1


def _is_chosen(name: str, survey: Survey | None) -> bool:
    """Whether a factor's levels were surely chosen, as doses are."""
    labels = survey.columns[name].labels if survey else ()
    dosed = (
        bool(level_numbers(labels))
        and not hints.are_counted(labels)
        and all(k[0] in "-.0123456789" for k in labels)
    )
    return bool(hints.TREATMENT.fullmatch(name)) or (
        dosed and not hints.is_unit(name) and len(labels) < 7
    )


def _ask_kinds(talk: Talk, sketch: Sketch, survey: Survey | None) -> Sketch:
    """Only where a test hangs on it. Subjects, nested units and the blocks of plots are random."""
    open_ = [
        f.name
        for f in sketch.factors
        if f"kind {f.name}" not in sketch.settled
        and not (
            f.subjects
            or (f.within and survey and hints.is_unit(f.name))
            or _is_chosen(f.name, survey)
        )
        and not (sketch.plots and f.name in sketch.blocks)
        and (not survey or matters(sketch, survey, f.name))
    ]
    if len(open_) > 2:
        random = ask_sampled(talk, open_)
    else:
        random = [name for name in open_ if _ask_kind(talk, name, survey)]
    for name in open_:
        sketch = sketch.changed(name, kind="random" if name in random else "fixed")
    return replace(sketch, settled=sketch.settled | {f"kind {name}" for name in open_})


def _ask_kind(talk: Talk, name: str, survey: Survey | None) -> bool:
    labels = f" ({listing(survey.columns[name].labels, 3)})" if survey else ""
    prompt = (
        f"Would a repeat of this study use these same levels of {name}{labels}, or others? (S/O)"
    )
    return talk.ask(choice(prompt, {"S": "the same", "O": "others"}, KIND_HELP)) == "others"
