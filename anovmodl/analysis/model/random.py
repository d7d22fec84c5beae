"""The random part of a model. The scores' covariance V is a sum of components, Z (I ⊗ Σ) Z′."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product

import numpy as np
from scipy.linalg import helmert

from anovmodl.analysis.model.covariances import Autoregressive, Covariance, Unstructured
from anovmodl.analysis.model.layout import Layout, Partition, determines
from anovmodl.analysis.model.limits import MAX_ENTRIES, TooLarge
from anovmodl.analysis.model.numbers import Numbers
from anovmodl.analysis.model.spans import Sparse, matrix
from anovmodl.analysis.model.terms import Errors, Model, RandomTerm, Term
from anovmodl.analysis.scores import Codes, Flags, Floats, Scores
from anovmodl.design.model import ERROR
from anovmodl.errors import AnovmodlError
from anovmodl.text import counted, listing

MAX_CORRELATED, MAX_TIMES, MAX_PARAMETERS = 20, 200, 250


@dataclass(frozen=True)
class Component:
    """Each cell of the `groups` has k columns of `z`, side by side, whose effects have the
    covariance Σ. Independent errors have no `z`: they are those of some `rows`.

    A line's variance is the sum of Σ's entries, weighted as in `lines` (k × k). `shown` has the
    weights (k) that give each effect which has a label. `cell` says whose errors these are.
    """

    name: str
    groups: tuple[str, ...]
    start: Covariance
    lines: Mapping[str, Floats]
    z: Sparse = None
    rows: Flags | None = None
    shown: Mapping[str, Floats] = field(default_factory=dict)
    cell: str = ""

    @property
    def k(self) -> int:
        return len(self.start.matrix)

    @property
    def is_error(self) -> bool:
        return ERROR in self.lines

    @property
    def levels(self) -> int:
        return int(self.rows.sum() if self.rows is not None else self.z.shape[1] // self.k)


def components(model: Model, layout: Layout, scores: Scores) -> list[Component]:
    """Those of the errors come last."""
    numbers = Numbers(model.random_lines, scores)
    found = [part for term in model.random for part in _of_term(term, layout, numbers)]
    found += _of_errors(model.errors, layout, scores)
    if (count := sum(len(part.start.values) for part in found)) > MAX_PARAMETERS:
        raise AnovmodlError(
            f"This model has {count:,} variances and covariances, and the most are "
            f"{MAX_PARAMETERS}. Leave out some random effects, or some correlations."
        )
    return found


def _by_cell(cells: Partition, values: Floats) -> Sparse:
    """Each row's values, in the columns of its cell."""
    (rows, columns), k = np.nonzero(values), values.shape[1]
    shape = len(values), cells.count * k
    return matrix(values[rows, columns], rows, cells.codes[rows] * k + columns, shape)


def _columns(effect: Term, layout: Layout, numbers: Numbers) -> dict[str, Floats]:
    """For each cell of the factors that it is within, an effect's columns (n × any): orthonormal
    contrasts of its other factors, times its numbers as they were written."""
    amounts = numbers.as_written(effect.numbers) / numbers.per_unit(effect.numbers)
    values = np.reshape(amounts * np.ones(layout.rows), (-1, 1))
    sizes = [len(layout.factors[name].labels) for name in effect.members]
    if layout.rows * np.prod(sizes, dtype=float) > MAX_ENTRIES:
        raise TooLarge
    for column in (layout.factors[name] for name in effect.factors):
        contrasts = -helmert(len(column.labels)).T[column.codes]
        values = (values[:, :, None] * contrasts[:, None, :]).reshape(layout.rows, -1)
    cells = layout.cells(effect.within)
    return {
        layout.describe(row, effect.within): values * (cells.codes == at)[:, None]
        for at, row in enumerate(cells.rows)
    }


def _of_term(term: RandomTerm, layout: Layout, numbers: Numbers) -> Iterator[Component]:
    """Without correlations, a factor's contrasts share one variance, which no order of its levels
    can change."""
    groups, cells = term.groups.members, layout.cells(term.groups.members)
    for name in (name for effect in term.effects for name in effect.factors):
        if determines(cells.codes, layout.factors[name].codes):
            raise AnovmodlError(
                f"Each {term.groups.name} has only one level of {name}, so it can have no effect "
                f"of {name} of its own. Leave {name} out of that random term."
            )
    for effect in (k for k in term.effects if k.members and not k.numbers):
        if layout.cells([*groups, *effect.members]).count == layout.rows:
            name = " × ".join(effect.members)
            raise AnovmodlError(
                f"{term.groups.name} has one score at each {name}, so its own effects of that "
                "cannot be told from the error. Leave them out; or take a number by center(), or "
                "let the errors be correlated by us()."
            )
    effects = {effect.name: _columns(effect, layout, numbers) for effect in term.effects}
    if term.correlated:
        yield _correlated(term, cells, effects)
        return
    for name, each in effects.items():
        for cell, values in each.items():
            size = float(np.square(values).sum() / layout.rows)
            lines = {name: np.eye(1) / size / len(each)}
            shown = {name: np.ones(1) / np.sqrt(size)} if cell else {}
            z = _by_cell(cells, values / np.sqrt(size))
            yield Component(name, groups, Unstructured.identity(1), lines, z, None, shown, cell)


def _correlated(
    term: RandomTerm, cells: Partition, effects: Mapping[str, Mapping[str, Floats]]
) -> Component:
    """The columns are made orthonormal, so that no origin or unit of a number steers the search."""
    parts = [(name, *part) for name, each in effects.items() for part in each.items()]
    values = np.hstack([columns for _, _, columns in parts])
    if (k := values.shape[1]) > MAX_CORRELATED:
        raise AnovmodlError(
            f"Each {term.groups.name} has {k:,} correlated effects, and the most are "
            f"{MAX_CORRELATED}. Leave out some, or their correlations, with ||."
        )
    sizes = np.sqrt(np.square(values).mean(axis=0)) + 1e-150
    _, lengths, axes = np.linalg.svd(values / sizes, full_matrices=False)
    if len(lengths) < k or lengths[-1] < 1e-10 * lengths[0]:
        raise AnovmodlError(
            f"The random effects {listing(effects)} follow from each other, or lack cells. Leave "
            "out one."
        )
    to_own = axes.T / lengths / sizes[:, None] * np.sqrt(len(values))
    owners = np.repeat(np.arange(len(parts)), [columns.shape[1] for _, _, columns in parts])
    lines, shown = {}, {}
    for name in effects:
        rows = to_own[[parts[at][0] == name for at in owners]]
        lines[name] = rows.T @ rows / len(rows)
    for at, (name, cell, columns) in enumerate(parts):
        if columns.shape[1] == 1 < k:
            own = "" if cell and len(effects) == 1 else name.replace("*", "×")
            shown[", ".join(filter(None, [own, cell]))] = to_own[owners == at][0]
    z, name = _by_cell(cells, values @ to_own), next(iter(effects))
    return Component(name, term.groups.members, Unstructured.identity(k), lines, z, None, shown)


def _of_errors(errors: Errors, layout: Layout, scores: Scores) -> Iterator[Component]:
    groups = layout.cells(errors.groups)
    if groups.count > MAX_PARAMETERS:
        raise AnovmodlError(
            f"At most {MAX_PARAMETERS} groups may have a variance of their own, and "
            f"{' × '.join(errors.groups)} has {groups.count:,}. Name a factor with fewer levels."
        )
    if errors.structure:
        _check_times(errors, layout, scores)
    for at, row in enumerate(groups.rows):
        rows, cell = groups.codes == at, layout.describe(row, errors.groups)
        if not errors.structure:
            lines, shown = {ERROR: np.eye(1) / groups.count}, {"": np.ones(1)} if cell else {}
            start = Unstructured.identity(1, definite=True)
            yield Component(ERROR, (), start, lines, None, rows, shown, cell)
            continue
        times = layout.factors[errors.time]
        k, subjects = len(times.labels), layout.cells(errors.subject).codes[rows]
        subjects = np.unique(subjects, return_inverse=True)[1]
        columns, shape = subjects * k + times.codes[rows], (layout.rows, (subjects.max() + 1) * k)
        z = matrix(np.ones(len(columns)), np.flatnonzero(rows), columns, shape)
        _check_pairs(errors, times.labels, np.asarray(z.sum(axis=0)).reshape(-1, k), cell)
        lines = {ERROR: np.eye(k) / k / groups.count}
        shown = dict(zip(times.labels, np.eye(k), strict=True))
        yield Component(
            ERROR, errors.subject, _start(errors, k, np.sort(columns)), lines, z, None, shown, cell
        )


def _start(errors: Errors, k: int, columns: Codes) -> Covariance:
    """A subject's successive scores start with a correlation of 0.3, however many steps apart."""
    if errors.structure == "us":
        return Unstructured.identity(k, definite=True)
    steps = np.diff(columns)[np.diff(columns // k) == 0]
    rho = 0.3 ** (1 / float(np.median(steps))) if len(steps) else 0.3
    return Autoregressive(k, np.ones(k if errors.structure == "ar1h" else 1), rho)


def _check_times(errors: Errors, layout: Layout, scores: Scores) -> None:
    count = len(layout.factors[errors.time].labels)
    if count > (most := MAX_CORRELATED if errors.structure == "us" else MAX_TIMES):
        raise AnovmodlError(
            f"{errors.time} has {count:,} levels, and {errors.structure} takes at most {most}. "
            + ("Use ar1h, or random slopes." if errors.structure == "us" else "Use random slopes.")
        )
    names = [*errors.subject, errors.time]
    if (cells := layout.cells(names)).count < layout.rows:
        rows = cells.codes == (cells.sizes > 1).argmax()
        raise AnovmodlError(
            f"{layout.describe(int(rows.argmax()), names)} has {counted(int(rows.sum()), 'score')}"
            f", on {scores.ledger.listed(scores.cells[rows])}, and {errors.structure} takes one at "
            f"each {errors.time}. Correct those rows; or, if the labels of {errors.subject[-1]} "
            f"start again in each group, name both, as in Group:{errors.subject[-1]}."
        )


def _check_pairs(errors: Errors, labels: tuple[str, ...], seen: Floats, cell: str) -> None:
    """`seen` has a 1 for each subject's times."""
    together, whose = seen.T @ seen, f" of {cell}" if cell else ""
    for i, j in product(range(len(labels)), repeat=2):
        if not together[i, j] and (
            errors.structure == "us" or (i == j and "h" in errors.structure)
        ):
            times = f"both {labels[i]} and {labels[j]}" if i != j else labels[i]
            raise AnovmodlError(
                f"No {errors.subject[-1]}{whose} has a score at {times}, which {errors.structure} "
                "needs. Leave out a time, or use ar1."
            )
