"""The random part of a model. The scores' covariance V is a sum of components, Z (I ⊗ Σ) Z′."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from anovmodl.analysis.model.covariances import Covariance, Unstructured
from anovmodl.analysis.model.layout import Layout
from anovmodl.analysis.model.spans import Sparse, indicators
from anovmodl.analysis.model.terms import Model, RandomTerm
from anovmodl.analysis.scores import Flags, Floats, Scores
from anovmodl.design.model import ERROR


@dataclass(frozen=True)
class Component:
    """Each cell of the `groups` has k columns of `z`, side by side, whose effects have the
    covariance Σ. Independent errors have no `z`: they are those of some `rows`.

    A line's variance is the sum of Σ's entries, weighted as in `lines` (k × k).
    """

    name: str
    groups: tuple[str, ...]
    start: Covariance
    lines: Mapping[str, Floats]
    z: Sparse = None
    rows: Flags | None = None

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
    found = [part for term in model.random for part in _of_term(term, layout)]
    start, every = Unstructured.identity(1, definite=True), np.ones(layout.rows, bool)
    return [*found, Component(ERROR, (), start, {ERROR: np.eye(1)}, rows=every)]


def _of_term(term: RandomTerm, layout: Layout) -> Iterator[Component]:
    cells, name = layout.cells(term.groups.members), term.groups.name
    z = indicators(cells.codes, cells.count)
    yield Component(name, term.groups.members, Unstructured.identity(1), {name: np.eye(1)}, z)
