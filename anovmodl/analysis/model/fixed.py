"""The fixed part of a model: its matrix X, and means and slopes as weights on its effects."""

from collections.abc import Sequence

import numpy as np

from anovmodl.analysis.model.columns import Columns, Labels
from anovmodl.analysis.model.limits import MAX_SHARED, TooLarge
from anovmodl.analysis.model.numbers import Numbers, Place, product
from anovmodl.analysis.model.spans import Sparse, beside, independent
from anovmodl.analysis.model.terms import Powers, Term, outermost
from anovmodl.analysis.scores import Codes, Floats, Scores


def cross_products(columns: Sparse) -> Floats:
    if columns.shape[1] > MAX_SHARED:
        raise TooLarge
    return np.asarray((columns.T @ columns).toarray())


def spanning(gram: Floats, squared_lengths: Floats) -> tuple[Codes, Floats]:
    return independent(gram, np.sqrt(squared_lengths) + 1e-150)


class Fixed:
    """Each outermost term has a column for each of its cells, times its numbers. `x` (n × p) has
    those that span the rest, and `unscaled` is the inverse of X′X."""

    def __init__(self, terms: Sequence[Term], columns: Columns, scores: Scores) -> None:
        self.terms, self.columns, self.numbers = terms, columns, Numbers(terms, scores)
        self._outermost = outermost([Term(), *terms])
        whole = beside(
            [columns.of(k.members, product(k.numbers, self.numbers.rows)) for k in self._outermost],
            columns.count,
        )
        gram = cross_products(whole)
        self._kept, self.unscaled = spanning(gram, gram.diagonal())
        self._aliases = self.unscaled @ gram[self._kept]
        self.x = whole[:, self._kept]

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
        whole = np.hstack(rows)
        kept = whole[:, self._kept]
        return kept, np.hstack([*lost, kept @ self._aliases - whole])
