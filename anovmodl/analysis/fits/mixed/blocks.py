"""The scores reduced once, to small blocks that make each step of the fit cheap.

The *local* components fall apart into units, such as subjects, which share no effect. With the
errors they make A, the block-diagonal part of V. The other components are *shared*, and their
columns stand with the fixed part's and the scores: W = [Z shared, X, y], with w columns.

Where errors are independent, a unit's rows give way to m orthonormal coordinates that span its
local columns, and all that is outside those is kept as cross-products. Units whose local columns
are the same have one *pattern*, and so one block of A.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from scipy import sparse

from anovmodl.analysis.model.columns import absorption
from anovmodl.analysis.model.layout import Layout
from anovmodl.analysis.model.limits import MAX_ENTRIES, TooLarge
from anovmodl.analysis.model.random import Component
from anovmodl.analysis.model.spans import (
    Sparse,
    beside,
    check_blocks,
    dense,
    indicators,
    matrix,
    orthonormal_basis,
    places_within,
)
from anovmodl.analysis.scores import Codes, Floats, distinct

_BATCH_ENTRIES = 4_000_000  # of the largest array that a batch needs
_SPARSE_BELOW = 1 / 12  # the share of entries that are not zero


@dataclass(frozen=True)
class Batch:
    """Some units with m coordinates each, in order of `pattern`. Each stands for `weights` units.

    `z` has the columns of each component (patterns × m × levels × k). `w` is (units · m) × w.
    """

    pattern: Codes
    weights: Floats
    z: Mapping[int, Floats]
    w: Any

    @cached_property
    def _starts(self) -> Codes:
        return np.flatnonzero(np.diff(self.pattern, prepend=-1))

    def by_pattern(self, each: Floats) -> Floats:
        """Sums over the units of each."""
        return each if len(self._starts) == len(each) else np.add.reduceat(each, self._starts)

    def times(self, blocks: Floats, columns: Any) -> Any:
        """Each unit's rows of some columns, times its pattern's block (m × m)."""
        units, m = len(self.pattern), blocks.shape[1]
        if isinstance(columns, np.ndarray):
            return (blocks[self.pattern] @ columns.reshape(units, m, -1)).reshape(columns.shape)
        along = np.arange(units + 1)
        return sparse.bsr_array((blocks[self.pattern], along[:-1], along)).tocsr() @ columns


@dataclass(frozen=True)
class Outside:
    """The `df` dimensions in which only one component of errors varies, as W′W there."""

    component: int
    df: int
    products: Floats


class Blocks:
    """`shared` has the columns of W for each such component, and `fixed` those of X."""

    def __init__(
        self, components: Sequence[Component], layout: Layout, x: Sparse, y: Floats
    ) -> None:
        self.components, self.df = components, len(y) - x.shape[1]
        having = {at: part.z for at, part in enumerate(components) if part.z is not None}
        correlated = [at for at in having if components[at].is_error]
        sizes = {at: (components[at].groups, z.shape[1]) for at, z in having.items()}
        unit, chosen = absorption(layout, sizes, correlated)
        local = {at: having.pop(at) for at in chosen}
        ends = list(accumulate((z.shape[1] for z in having.values()), initial=0))
        self.shared = {at: slice(*pair) for at, pair in zip(having, pairwise(ends), strict=True)}
        self.fixed = slice(ends[-1], ends[-1] + x.shape[1])
        w = beside([*having.values(), x, y[:, None]], len(y))
        parameters = sum(len(part.start.values) for part in components)
        if (parameters - len(having)) * w.shape[1] ** 2 > 4 * MAX_ENTRIES:
            raise TooLarge
        owners = layout.cells(unit).codes
        self.outside: list[Outside] = []
        if correlated:
            check_blocks(owners, self.fixed.stop)
            order = np.argsort(sum(local[at] @ np.arange(local[at].shape[1]) for at in correlated))
            local, w, owners = {at: z[order] for at, z in local.items()}, w[order], owners[order]
        else:
            local, w, owners = self._in_coordinates(local, w, owners)
        if np.prod(w.shape) < min(MAX_ENTRIES, w.nnz / _SPARSE_BELOW + 10_000):
            w = w.toarray()
        self.batches = list(self._batches(local, w, owners))

    def _in_coordinates(
        self, local: Mapping[int, Sparse], w: Sparse, units: Codes
    ) -> tuple[dict[int, Sparse], Sparse, Codes]:
        """Rows with different error variances get different coordinates."""
        errors = {at: k.rows for at, k in enumerate(self.components) if k.rows is not None}
        count, strata = len(errors), np.argmax(list(errors.values()), axis=0)
        entries = beside(list(local.values()), len(units)).tocoo()
        used, columns = distinct(
            entries.col.astype(np.intp) * count + strata[entries.row], entries.shape[1] * count
        )
        split = matrix(entries.data, entries.row, columns, (len(units), len(used)))
        pieces = np.zeros(len(used), np.intp)
        pieces[columns] = (units * count + strata)[entries.row]
        check_blocks(pieces, self.fixed.stop)
        to_basis, kept = orthonormal_basis(split, pieces)
        to_basis, (owners, strata) = to_basis[:, kept], np.divmod(pieces[kept], count)
        inside = sparse.csr_array(to_basis.T @ (split.T @ w))
        found = {at: to_basis.T @ (split.T @ z) for at, z in local.items()}
        for stratum, (at, rows) in enumerate(errors.items()):
            own = strata == stratum
            found[at] = indicators(np.arange(len(own)), len(own))[:, own]
            if df := int(rows.sum() - own.sum()):
                products = dense(w[rows].T @ w[rows]) - dense(inside[own].T @ inside[own])
                self.outside.append(Outside(at, df, products))
        return found, inside, owners

    def _batches(self, local: Mapping[int, Sparse], w: Any, owners: Codes) -> Iterator[Batch]:
        sizes, order = np.bincount(owners), np.argsort(owners, kind="stable")
        entries = {at: _Entries(z, self.components[at].k, owners) for at, z in local.items()}
        parameters = sum(len(self.components[at].start.values) for at in local)
        for m in np.unique(sizes[sizes > 0]).tolist():
            units = np.flatnonzero(sizes == m)
            z = {at: found for at, k in entries.items() if (found := k.of(units, m)).size}
            flat = np.hstack([columns.reshape(len(units), -1) for columns in z.values()])
            as_bytes = flat.view(f"V{flat.strides[0]}")[:, 0]
            _, first, pattern = np.unique(as_bytes, return_index=True, return_inverse=True)
            units = units[np.argsort(pattern, kind="stable")]
            rows = order[(np.cumsum(sizes) - sizes)[units, None] + np.arange(m)]
            pattern, weights, part = _fewest_units(np.sort(pattern), w[rows.ravel()], m)
            step = max(1, _BATCH_ENTRIES // (m * max(w.shape[1], parameters * m)))
            for at in range(0, len(pattern), step):
                own = pattern[at : at + step]
                kept = {key: columns[first[own[0] : own[-1] + 1]] for key, columns in z.items()}
                yield Batch(own - own[0], weights[at : at + step], kept, part[at * m :][: step * m])


class _Entries:
    """A local component's entries, each by its unit, and its row, level and column in that."""

    def __init__(self, z: Sparse, k: int, owners: Codes) -> None:
        entries = z.tocoo()
        self.k, self.values, self.units = k, entries.data, owners[entries.row]
        used, levels = distinct(entries.col // k, z.shape[1])
        level_owners = np.zeros(len(used), np.intp)
        level_owners[levels] = self.units
        self.rows, self.columns = places_within(owners)[entries.row], entries.col % k
        self.levels, self.count = places_within(level_owners)[levels], owners.max(initial=0) + 1

    def of(self, units: Codes, m: int) -> Floats:
        """Padded with zeros, to the most levels that any of these units has."""
        place = np.full(self.count, -1)
        place[units] = np.arange(len(units))
        own = place[self.units] >= 0
        shape = len(units), m, self.levels[own].max(initial=-1) + 1, self.k
        if np.prod(shape) > 2 * MAX_ENTRIES:
            raise TooLarge
        found = np.zeros(shape)
        at = place[self.units[own]], self.rows[own], self.levels[own], self.columns[own]
        found[at] = self.values[own]
        return found


def _fewest_units(pattern: Codes, w: Any, m: int) -> tuple[Codes, Floats, Any]:
    """The fit needs only a pattern's sums of products of its units' entries. So m·w made-up
    units, from a QR factor, stand for any number of real ones."""
    counts, width = np.bincount(pattern), m * w.shape[1]
    many = np.flatnonzero(counts > 2 * width)
    if not (len(many) and isinstance(w, np.ndarray)):
        return pattern, np.ones(len(pattern)), w
    flat, kept, starts = w.reshape(-1, width), counts.copy(), np.cumsum(counts) - counts
    for at in many:
        own = flat[starts[at] :][: counts[at]]
        own[:width], kept[at] = np.linalg.qr(own, mode="r"), width
    chosen = places_within(pattern) < kept[pattern]
    return pattern[chosen], (counts / kept)[pattern[chosen]], flat[chosen].reshape(-1, w.shape[1])
