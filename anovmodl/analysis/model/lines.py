"""A stated model as a design and as lines, which is how a report knows any analysis."""

import re
from dataclasses import dataclass, replace

import numpy as np

from anovmodl.analysis.model.layout import Layout, determines
from anovmodl.analysis.model.spelling import formula_of, words
from anovmodl.analysis.model.terms import Model, Term
from anovmodl.analysis.scores import Scores
from anovmodl.design.model import ERROR, Design, Factor, Line, make_design
from anovmodl.engine.derivation import Derivation
from anovmodl.errors import AnovmodlError, lookup, pick
from anovmodl.text import unquote


@dataclass(frozen=True)
class Listed(Derivation):
    """Lines with no expected mean squares, and so with no ratios."""

    fixed: frozenset[str] = frozenset()

    def is_fixed(self, name: str) -> bool:
        return name in self.fixed

    def find(self, text: str) -> str:
        if name := lookup(text, self.lines):
            return name
        parts = {unquote(part.strip()).casefold() for part in re.split("[*×:]", text)}
        same = (k.name for k in self.lines.values() if set(map(str.casefold, k.members)) == parts)
        return next(same, None) or pick(text, self.lines, "line")


def crossed_design(model: Model) -> Design:
    """A factor is random if it only ever makes groups."""
    effects = (effect for term in model.random for effect in term.effects)
    fixed = {name for term in (*model.fixed, *effects) for name in term.members}
    fixed |= {model.errors.time, *model.errors.groups}
    factors = [Factor(name, "fixed" if name in fixed else "random") for name in model.factors]
    return make_design(formula_of(model), factors)


def nested_design(model: Model, scores: Scores) -> Design:
    """With the nesting that the labels show: of a random factor in any other, and of a fixed one
    in those that it never comes without. That changes no term's cells."""

    def outer(factor: Factor) -> tuple[str, ...]:
        own = [term.key[0] for term in model.fixed if factor.name in term.members]
        beside = frozenset.intersection(*own) if own else ()
        codes = scores.factors[factor.name]
        return tuple(
            name
            for name, other in scores.factors.items()
            if (name in beside or (factor.kind == "random" and name in model.factors))
            and len(other.labels) < len(codes.labels)
            and determines(codes.codes, other.codes)
        )

    design = crossed_design(model)
    design = make_design(design.name, [replace(k, within=outer(k)) for k in design.factors])
    layout = Layout(design, scores.factors)
    counts = {name: layout.counts(name) for name in design.names}
    even = [replace(design.factor(k), levels=int(n[0])) for k, n in counts.items() if not np.ptp(n)]
    cells = [k.members for k in (*model.fixed, *model.random_lines)] + [model.errors.subject]
    design = design.changed(*even).with_replicates(
        1 if layout.cells(design.names).count == layout.rows else None
    )
    return design.keeping(design.line_of(names) for names in cells if names)


def _line(model: Model, term: Term) -> Line:
    """A term without a margin tests more than an interaction: in A + A:x, it is x within A."""
    own = tuple(word for word in words(model, term) if word not in term.within)
    return Line(term.name, own or term.within, term.within if own else (), 0, 0)


def listed(model: Model, design: Design, quasi: str) -> Listed:
    terms = [*model.fixed, *model.random_lines]
    names = [*(term.name for term in terms), ERROR]
    if twice := [name for at, name in enumerate(names) if name in names[:at]]:
        raise AnovmodlError(
            f"The model has two lines called {twice[0]}. Leave out one. A random term has an "
            "intercept unless it starts with 0 +."
        )
    lines = {term.name: _line(model, term) for term in terms}
    lines[ERROR] = Line(ERROR, (ERROR,), (), 0, 0)
    return Listed(
        design,
        "satterthwaite" if quasi == "satterthwaite" else "cochran",
        lines,
        {name: (line,) for name, line in lines.items()},
        ERROR,
        {name: {} for name in lines},
        {name: {} for name in lines},
        fixed=frozenset(term.name for term in model.fixed),
    )
