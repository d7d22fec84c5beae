"""The fixed part of a model: its matrix X, and means and slopes as weights on its effects."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from anovmodl.analysis.model.columns import Columns, Labels
from anovmodl.analysis.model.limits import MAX_SHARED, TooLarge
from anovmodl.analysis.model.numbers import Numbers, Place, product
from anovmodl.analysis.model.spans import Sparse, beside, dense, independent
from anovmodl.analysis.model.terms import Powers, Term, outermost
from anovmodl.analysis.scores import Floats, Scores


class Fixed:
    """Each outermost term has a column for each of its cells, times its numbers. `x` (n × p) has
    those that span the rest, and `unscaled` is the inverse of X′X."""

    def __init__(self, terms: Sequence[Term], columns: Columns, scores: Scores) -> None:
        self.terms, self.columns, self.numbers = terms, columns, Numbers(terms, scores)
        self._outermost = outermost([Term(), *terms])
        every = beside(
            [columns.of(k.members, product(k.numbers, self.numbers.rows)) for k in self._outermost],
            columns.count,
        )
        if every.shape[1] > MAX_SHARED:
            raise TooLarge
        gram = dense(every.T @ every)
        self._kept, self.unscaled = independent(gram, np.sqrt(gram.diagonal()) + 1e-150)
        self._aliases = self.unscaled @ gram[self._kept]
        self.x = every[:, self._kept]

    @cached_property
    def _to_basis(self) -> Floats:
        return np.asarray(np.linalg.cholesky(self.unscaled).T, float)

    def in_basis(self, columns: Sparse) -> Floats:
        """The p coordinates of columns that X spans, on an orthonormal basis."""
        return self._to_basis @ dense(self.x.T @ columns)

    def as_written(self, terms: Sequence[Term]) -> Sparse:
        """Some terms' columns, with each number from its own origin."""
        each = [self.columns.of(k.members, self.numbers.as_written(k.numbers)) for k in terms]
        return beside(each, self.columns.count)

    def rows(self, labels: Labels, place: Place, of: Powers = ()) -> tuple[Floats, Floats]:
        """The weights that give k means at a place (k × p), or their standardised slopes `of` a
        product of numbers; and how far the weights are from giving them (k × any)."""
        rows, lost = [], []
        ones = np.ones((max((np.size(x) for x in place.values()), default=1), 1))
        for term in self._outermost:
            weights, lacking = self.columns.averages(labels, [term])
            times = np.reshape(product(term.numbers, place, of), (-1, 1)) * ones
            rows.append(weights * times)
            lost.append(lacking * times)
        every = np.hstack(rows)
        kept = every[:, self._kept]
        return kept, np.hstack([*lost, kept @ self._aliases - every])
