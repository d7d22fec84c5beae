"""What each part of the blocks adds to the likelihood and its derivatives, at given covariances.

In a batch, A = G G′ for each pattern, E = G⁻¹W and F = G⁻¹Z. A *direction* is a change in every
component's Σ, and so a change V̇ in A; t of them are given as a t × k × k array for each component.
C is that of `likelihood`, and *coefficients* b (w × p) make the vectors A⁻¹W b.
"""

from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np

from anovmodl.analysis.fits.mixed.blocks import Batch, Outside
from anovmodl.analysis.model.spans import dense
from anovmodl.analysis.scores import Floats

Directions = Sequence[Floats]


class Part(Protocol):
    log_det: float

    def products(self) -> Floats:
        """W′A⁻¹W."""

    def scores(self, c: Floats, residual: Floats) -> Iterator[tuple[int, Floats, Floats]]:
        """For each component, Z′PZ and Z′Py y′PZ, summed over its levels (k × k)."""

    def applied(self, directions: Directions, b: Floats) -> tuple[Floats, Floats]:
        """For the t·p vectors a = V̇ A⁻¹W b: a′A⁻¹a and W′A⁻¹a."""

    def second(self, directions: Directions, c: Floats, h: Floats) -> Floats:
        """tr(A⁻¹V̇ᵢA⁻¹V̇ⱼ) − 2 tr(C W′A⁻¹V̇ᵢA⁻¹V̇ⱼA⁻¹W). Adds W′A⁻¹V̇ᵢA⁻¹W to `h` (t × w × w)."""


def _spread(z: Floats, matrix: Floats) -> Floats:
    """Z (I ⊗ Σ) Z′, for each pattern."""
    flat = z.reshape(*z.shape[:2], -1)
    weighted = (z.reshape(-1, len(matrix)) @ matrix).reshape(flat.shape)
    return np.asarray(weighted @ flat.swapaxes(1, 2))


def _moving(direction: Floats) -> list[int]:
    return np.flatnonzero(direction.any(axis=(1, 2))).tolist()


class WhitenedBatch:
    def __init__(self, batch: Batch, matrices: Sequence[Floats]) -> None:
        g = np.linalg.cholesky(np.sum([_spread(z, matrices[at]) for at, z in batch.z.items()], 0))
        self.batch, self.counts, self.m = batch, batch.by_pattern(batch.weights), g.shape[1]
        self.log_det = 2 * float(self.counts @ np.log(np.einsum("pii->pi", g)).sum(axis=1))
        self._inverse = np.linalg.inv(g)
        self.e = batch.times(self._inverse, batch.w)

    def _f(self, at: int) -> Floats:
        z = self.batch.z[at]
        return np.asarray(self._inverse @ z.reshape(*z.shape[:2], -1)).reshape(z.shape)

    def _outer(self, left: Floats, right: Floats) -> Floats:
        """Each pattern's sum of its units' diagonal blocks of left right′."""
        left, right = (k.reshape(len(self.batch.pattern), self.m, -1) for k in (left, right))
        return self.batch.by_pattern(left @ right.swapaxes(1, 2))

    def _units(self) -> Floats:
        return self.counts[:, None, None] * np.eye(self.m)

    def _changes(self, directions: Directions) -> Floats:
        """G⁻¹V̇G⁻ᵀ (t × patterns × m × m)."""
        changes = np.zeros((len(directions[0]), *self._inverse.shape))
        for at in self.batch.z:
            f = self._f(at)
            for t in _moving(directions[at]):
                changes[t] += _spread(f, directions[at][t])
        return changes

    def products(self) -> Floats:
        return dense(self.e.T @ self.e)

    def scores(self, c: Floats, residual: Floats) -> Iterator[tuple[int, Floats, Floats]]:
        left = self.e @ residual
        blocks = self._units() - self._outer(self.e @ c, dense(self.e)), self._outer(left, left)
        for at in self.batch.z:
            f = self._f(at)
            flat, k = f.reshape(*f.shape[:2], -1), f.shape[-1]
            traces, squares = (f.reshape(-1, k).T @ (b @ flat).reshape(-1, k) for b in blocks)
            yield at, traces, squares

    def applied(self, directions: Directions, b: Floats) -> tuple[Floats, Floats]:
        vectors = self.e @ b
        a = np.hstack([self.batch.times(k, vectors) for k in self._changes(directions)])
        return a.T @ a, self.e.T @ a

    def second(self, directions: Directions, c: Floats, h: Floats) -> Floats:
        changes = self._changes(directions)
        for t, change in enumerate(changes):
            if change.any():
                h[t] += dense(self.e.T @ self.batch.times(change, self.e))
        weighted = changes @ (self._units() - 2 * self._outer(self.e @ c, dense(self.e)))
        return np.asarray(changes.reshape(len(h), -1) @ weighted.reshape(len(h), -1).T)


class WhitenedOutside:
    """Here A is σ²I."""

    def __init__(self, outside: Outside, matrices: Sequence[Floats]) -> None:
        self.at, self.df = outside.component, outside.df
        self.variance = float(matrices[self.at][0, 0])
        self.log_det, self._products = self.df * np.log(self.variance), outside.products

    def products(self) -> Floats:
        return self._products / self.variance

    def scores(self, c: Floats, residual: Floats) -> Iterator[tuple[int, Floats, Floats]]:
        t = self.products()
        both = np.array([self.df - np.vdot(c, t), residual @ t @ residual]) / self.variance
        yield self.at, both[:1, None], both[1:, None]

    def applied(self, directions: Directions, b: Floats) -> tuple[Floats, Floats]:
        changes, tb = directions[self.at][:, 0, 0] / self.variance, self.products() @ b
        gram, cross = np.kron(np.outer(changes, changes), b.T @ tb), np.kron(changes, tb)
        return np.asarray(gram, float), np.asarray(cross, float)

    def second(self, directions: Directions, c: Floats, h: Floats) -> Floats:
        changes, t = directions[self.at][:, 0, 0] / self.variance, self.products()
        for at in np.flatnonzero(changes):
            h[at] += changes[at] * t
        return np.asarray(np.outer(changes, changes) * (self.df - 2 * np.vdot(c, t)))
