"""What it means for a fixed term to have no effect, as q rows of weights on the p effects.

The rows are orthonormal among the term's cell means, or slopes, so that no name or order of levels
changes Satterthwaite's df. A number is at its origin in the tests of terms that lack it.
"""

import numpy as np
from scipy.linalg import qr

from anovmodl.analysis.model.fixed import Fixed
from anovmodl.analysis.model.spans import Sparse
from anovmodl.analysis.model.terms import Term, outermost
from anovmodl.analysis.scores import Floats

_ROUNDING = 1e-10  # of a column's length; the square of a year adds some 1e-6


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
    cells = fixed.in_basis(fixed.as_written([term]))
    added = _added(fixed, cells, [k for k in fixed.terms if not k.contains(term)])
    on_cells = added.T @ cells
    return _orthonormal(added.T @ fixed.in_basis(fixed.x), on_cells @ on_cells.T)


def confounders(fixed: Fixed, columns: Sparse, terms: list[Term]) -> list[str]:
    """The fewest of some terms that leave these columns no df."""
    own = fixed.in_basis(columns)
    for gone in reversed(terms.copy()):
        if not _added(fixed, own, rest := [term for term in terms if term != gone]).size:
            terms = rest
    return [term.name for term in terms]


def _added(fixed: Fixed, columns: Floats, others: list[Term]) -> Floats:
    """An orthonormal basis of what some columns add to other terms, all in the basis of X."""
    known = _basis(_unit_length(fixed.in_basis(fixed.as_written(outermost([Term(), *others])))))
    left = _unit_length(columns)
    for _ in range(2):  # the second time mends the rounding of the first
        left = left - known @ (known.T @ left)
    return _basis(left)


def _unit_length(columns: Floats) -> Floats:
    lengths = np.linalg.norm(columns, axis=0)
    return np.asarray(columns / np.where(lengths, lengths, 1))


def _basis(columns: Floats) -> Floats:
    q, r, _ = qr(columns, mode="economic", pivoting=True, check_finite=False)
    return np.asarray(q[:, np.abs(r.diagonal()) > _ROUNDING])


def _orthonormal(rows: Floats, gram: Floats) -> Floats:
    """Rows with the same span. `gram` has their products where they are to be orthonormal."""
    return np.asarray(np.linalg.solve(np.linalg.cholesky(gram), rows))
