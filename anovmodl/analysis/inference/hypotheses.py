"""What it means for a fixed term to have no effect, as q rows of weights on the p effects.

The rows are orthonormal among the term's cell means, or slopes, so that no name or order of levels
changes Satterthwaite's df. A number is at its origin in the tests of terms that lack it.
"""

import numpy as np

from anovmodl.analysis.model.fixed import Fixed, cross_products, spanning
from anovmodl.analysis.model.spans import Sparse, beside
from anovmodl.analysis.model.terms import Term, outermost
from anovmodl.analysis.scores import Floats


def is_complete(fixed: Fixed) -> bool:
    """Whether each term has all its cells, its margins and its df, as Type III needs."""
    layout, known = fixed.columns.layout, {term.key for term in (Term(), *fixed.terms)}
    margins = ((k.key[0] - {gone}, k.numbers) for k in fixed.terms for gone in k.factors)
    if not (all(map(layout.filled, fixed.terms)) and known.issuperset(margins)):
        return False
    return bool(fixed.x.shape[1] == 1 + sum(layout.full_size(k, less=1) for k in fixed.terms))


def type_3(fixed: Fixed, term: Term) -> Floats:
    """That its contrasts are zero, among means that give every cell the same weight."""
    rows, _ = fixed.rows(fixed.columns.labels_of(term), fixed.numbers.origin, term.numbers)
    contrasts = fixed.columns.contrasts(term)
    return _orthonormal(contrasts @ rows, (contrasts @ contrasts.T).toarray())


def type_2(fixed: Fixed, term: Term) -> Floats:
    """That it adds nothing to the terms that do not contain it: R′Xβ = 0, for R its columns less
    their part in the others. The weights on its own cells are R′ times its columns."""
    cells = fixed.as_written([term])
    own, base, on_base = _beyond(cells, _others(fixed, term))
    both = beside([own, base], own.shape[0])
    to_r, on_cells = np.hstack([np.eye(own.shape[1]), -on_base.T]), both.T @ cells
    gram = to_r @ (on_cells @ on_cells.T).toarray() @ to_r.T
    return _orthonormal(to_r @ (both.T @ fixed.x).toarray(), gram)


def _others(fixed: Fixed, term: Term) -> Sparse:
    return fixed.as_written(outermost([Term(), *(k for k in fixed.terms if not k.contains(term))]))


def confounders(fixed: Fixed, columns: Sparse, terms: list[Term]) -> list[str]:
    """The fewest of some terms that leave these columns no df."""
    for gone in reversed(terms.copy()):
        rest = [term for term in terms if term != gone]
        if not _beyond(columns, fixed.as_written(outermost([Term(), *rest])))[0].shape[1]:
            terms = rest
    return [term.name for term in terms]


def _beyond(columns: Sparse, others: Sparse) -> tuple[Sparse, Sparse, Floats]:
    """The columns that add something to some others, those that span the others, and the
    coefficients of the first on the second."""
    gram, count = cross_products(beside([others, columns], others.shape[0])), others.shape[1]
    base, inverse = spanning(gram[:count, :count], gram.diagonal()[:count])
    overlap = gram[base, count:]
    left = gram[count:, count:] - overlap.T @ inverse @ overlap
    kept, _ = spanning(left, gram.diagonal()[count:])
    return columns[:, kept], others[:, base], inverse @ overlap[:, kept]


def _orthonormal(rows: Floats, gram: Floats) -> Floats:
    """Rows with the same span. `gram` has their products where they are to be orthonormal."""
    return np.asarray(np.linalg.solve(np.linalg.cholesky(gram), rows))
