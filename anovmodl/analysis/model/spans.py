"""Projection onto the span of many sparse columns, at a cost that is linear in their number.

Columns that belong to one *unit*, such as a pen, share no row with those of another. So these
*local* columns get an orthonormal basis U unit by unit, from small blocks. The few *shared*
columns G are then taken less their part in U, and factored densely. With C = U′G,

    P = U U′ + (G − U C) H (G − U C)′        H = (G′G − C′C)⁻

which is never formed: `fitted` applies it, and `trace` gives tr(P Z Z′).
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from anovmodl.analysis.model.limits import MAX_ENTRIES, MAX_SHARED, TooLarge
from anovmodl.analysis.scores import Codes, Flags, Floats

Sparse = Any  # a sparse array in rows
Blocks = Sequence[tuple[Codes, Floats]]  # for each size of block, its units' columns and blocks


def matrix(values: Floats, rows: Codes, columns: Codes, shape: tuple[int, int]) -> Sparse:
    return sparse.csr_array((values, (rows, columns)), shape=shape)


def indicators(codes: Codes, count: int, values: Floats | float = 1.0) -> Sparse:
    """A row for each code, with its value in that column."""
    return matrix(values * np.ones(len(codes)), np.arange(len(codes)), codes, (len(codes), count))


def beside(parts: Sequence[Sparse | Floats], rows: int) -> Sparse:
    empty = sparse.csr_array((rows, 0))
    return sparse.csr_array(sparse.hstack([empty, *map(sparse.csr_array, parts)], format="csr"))


def dense(product: Any) -> Floats:
    return np.asarray(product.toarray() if hasattr(product, "toarray") else product)


def places_within(owners: Codes) -> Codes:
    """Each item's place among those of its owner."""
    sizes, order = np.bincount(owners), np.argsort(owners, kind="stable")
    places = np.empty_like(order)
    places[order] = np.arange(len(order)) - (np.cumsum(sizes) - sizes)[owners[order]]
    return places


def check_blocks(owners: Codes, shared: int) -> None:
    sizes = np.bincount(owners).astype(float)
    if shared > MAX_SHARED or sizes.max(initial=0) > MAX_SHARED / 2 or sizes @ sizes > MAX_ENTRIES:
        raise TooLarge


def _blocks_of(gram: Sparse, owners: Codes) -> Iterator[tuple[Codes, Floats]]:
    """For each size of block, the columns of its units, and their blocks of the matrix."""
    sizes, order = np.bincount(owners), np.argsort(owners, kind="stable")
    starts, place = np.cumsum(sizes) - sizes, places_within(owners)
    entries = gram.tocoo()
    owner = owners[entries.row]
    for size in np.unique(sizes[sizes > 0]).tolist():
        units, chosen = np.flatnonzero(sizes == size), sizes[owner] == size
        blocks = np.zeros((len(units), size, size))
        at = np.searchsorted(units, owner[chosen])
        blocks[at, place[entries.row[chosen]], place[entries.col[chosen]]] = entries.data[chosen]
        yield order[starts[units, None] + np.arange(size)], blocks


def from_blocks(parts: Blocks, count: int) -> Sparse:
    if not parts:
        return sparse.csr_array((count, count))
    values = np.concatenate([blocks.ravel() for _, blocks in parts])
    rows, columns = (
        np.concatenate(
            [np.broadcast_to(np.expand_dims(c, axis), b.shape).ravel() for c, b in parts]
        )
        for axis in (2, 1)
    )
    return matrix(values, rows, columns, (count, count))


def orthonormal_basis(local: Sparse, owners: Codes) -> tuple[Sparse, Flags]:
    """The square matrix that takes local columns to U, and which of its columns are not zero."""
    parts, kept = [], np.zeros(len(owners), bool)
    for columns, blocks in _blocks_of(local.T @ local, owners):
        roots, vectors = np.linalg.eigh(blocks)
        kept[columns] = own = roots > np.maximum(1e-11 * roots[:, -1:], 1e-12)
        parts.append((columns, vectors / np.sqrt(np.where(own, roots, np.inf))[:, None, :]))
    whole = from_blocks(parts, len(owners))
    whole.eliminate_zeros()
    return whole, kept


def independent(gram: Floats, scale: Floats) -> tuple[Codes, Floats]:
    """Columns that span the rest, and the inverse of their products. `scale` is their length."""
    scaled = gram / np.outer(scale, scale)
    if scaled.diagonal().max(initial=0) <= 1e-9:
        return np.zeros(0, np.intp), np.zeros((0, 0))
    root, order, rank, _ = lapack.dpstrf(scaled, tol=1e-9, lower=1)
    kept = np.asarray(order[:rank] - 1, np.intp)
    return kept, inverse_from(root[:rank, :rank]) / np.outer(scale[kept], scale[kept])


def inverse_from(root: Floats) -> Floats:
    """Of the matrix that has this lower Cholesky factor."""
    lower = np.tril(lapack.dpotri(root, lower=1)[0])
    return np.asarray(lower + np.tril(lower, -1).T)


class Span:
    """`owners` has the unit of each local column."""

    def __init__(self, local: Sparse, owners: Codes, shared: Sparse) -> None:
        check_blocks(owners, shared.shape[1])
        self.local, self.shared = local, shared
        self._to_basis, kept = orthonormal_basis(local, owners)
        overlap, gram = self._in_basis(shared), (shared.T @ shared).toarray()
        left = gram - (overlap.T @ overlap).toarray()
        self._kept, self._inverse = independent(left, np.sqrt(gram.diagonal()) + 1e-150)
        self._shared, self._overlap = shared[:, self._kept], overlap[:, self._kept]
        self.rank = int(kept.sum()) + len(self._kept)

    def _in_basis(self, columns: Sparse | Floats) -> Any:
        return self._to_basis.T @ (self.local.T @ columns)

    @cached_property
    def columns(self) -> Sparse:
        """The local ones, and the shared ones that add to them."""
        return beside([self.local, self._shared], self.local.shape[0])

    def solve(self, local: Floats, shared: Floats) -> Floats:
        """Coefficients on `columns` of the vectors that have these products with the local and
        the shared columns, if any vector of the span has."""
        in_basis = self._to_basis.T @ local
        on_shared = self._inverse @ (shared[self._kept] - self._overlap.T @ in_basis)
        return np.concatenate([self._to_basis @ (in_basis - self._overlap @ on_shared), on_shared])

    def _vector(self, local: Floats, shared: Floats) -> Floats:
        on_local, on_shared = np.split(self.solve(local, shared), [self.local.shape[1]])
        return np.asarray(self.local @ on_local + self._shared @ on_shared)

    def fitted(self, y: Floats) -> Floats:
        """With one step of refinement."""
        first = self._vector(self.local.T @ y, self.shared.T @ y)
        return first + self._vector(self.local.T @ (y - first), self.shared.T @ (y - first))

    def trace(self, columns: Sparse) -> float:
        total, columns = 0.0, sparse.csc_array(columns)
        step = MAX_ENTRIES // (len(self._kept) + 1)
        for at in range(0, columns.shape[1], step):
            part = columns[:, at : at + step]
            in_basis = self._in_basis(part)
            residualized = self._shared.T @ part - self._overlap.T @ in_basis
            total += np.square(in_basis.data).sum()
            total += np.vdot(self._inverse, dense(residualized @ residualized.T))
        return float(total)
