"""Second derivatives of the deviance, and first ones of the fixed effects' covariance Φ.

With V̇ᵢ the derivative of V by the i-th of v parameters (Gilmour, Thompson and Cullis 1995):

    average    y′P V̇ᵢ P V̇ⱼ P y
    expected   tr(P V̇ᵢ P V̇ⱼ)
    observed   2 average − expected, and the curvature of each Σ

Each is twice the information. The letters are those of `likelihood`.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, combinations_with_replacement, pairwise

import numpy as np
from scipy.linalg import block_diag

from anovmodl.analysis.fits.mixed.likelihood import Point, by_level
from anovmodl.analysis.fits.mixed.whitened import Directions
from anovmodl.analysis.scores import Floats


class Information:
    """`places` are those of each covariance's parameters among the v."""

    def __init__(self, point: Point) -> None:
        self.point, self.shared, gradients = point, point.blocks.shared, point.gradients
        self.covariances = [k.facing(g) for k, g in zip(point.covariances, gradients, strict=True)]
        ends = list(accumulate((len(k.values) for k in self.covariances), initial=0))
        self.places = [slice(*pair) for pair in pairwise(ends)]
        self.directions = [
            np.pad(k.derivatives, [(own.start, ends[-1] - own.stop), (0, 0), (0, 0)])
            for k, own in zip(self.covariances, self.places, strict=True)
        ]
        self.gradient = self.by_parameter(gradients)
        pairs = zip(self.covariances, gradients, strict=True)
        self.curvature: Floats = block_diag(*(k.curvature(gradient) for k, gradient in pairs))
        self._local = [
            at
            for component, own in enumerate(self.places)
            if component not in self.shared
            for at in range(own.start, own.stop)
        ]

    def by_parameter(self, weights: Sequence[Floats]) -> Floats:
        """The derivatives of a weighted sum of the entries of each Σ."""
        pairs = zip(self.covariances, weights, strict=True)
        return np.concatenate([np.tensordot(k.derivatives, each, 2) for k, each in pairs])

    def through_p(self, directions: Directions, b: Floats) -> Floats:
        """a′Pa, for the t·p vectors a = V̇ A⁻¹W b."""
        point, count = self.point, len(directions[0]) * b.shape[1]
        gram, cross = np.zeros((count, count)), np.zeros((len(b), count))
        for part in point.parts:
            own_gram, own_cross = part.applied(directions, b)
            gram, cross = gram + own_gram, cross + own_cross
        on_w = np.zeros_like(cross)  # the shared components' part of a is W times this
        for at, own in self.shared.items():
            effects = (point.t[own] @ b).reshape(-1, directions[at].shape[1], b.shape[1])
            on_w[own] = np.einsum("tij,ljp->litp", directions[at], effects).reshape(-1, count)
        wa = cross + point.t @ on_w
        taken = point.times_b(wa)
        return np.asarray(gram + on_w.T @ wa + cross.T @ on_w - taken.T @ taken)

    @cached_property
    def average(self) -> Floats:
        return self.through_p(self.directions, self.point.residual[:, None])

    @property
    def observed(self) -> Floats:
        return 2 * self.average - self.expected + self.curvature

    @cached_property
    def _of_local(self) -> tuple[Floats, Floats, Floats]:
        """For the local parameters: their rows of `expected`, in its own and in the shared columns;
        and B H B′, where H = W′A⁻¹V̇A⁻¹W."""
        point, count, width = self.point, len(self._local), len(self.point.t)
        directions = [direction[self._local] for direction in self.directions]
        h = np.zeros((count, width, width))
        own = np.sum([part.second(directions, point.c, h) for part in point.parts], axis=0)
        across = np.zeros((count, len(self.gradient)))
        to_p = np.eye(width, point.bt.shape[1]) - point.times_b_transposed(point.bt)  # PZ = A⁻¹W·
        for at in range(count):
            moved = h[at] @ to_p
            for component, columns in self.shared.items():
                derivatives = self.covariances[component].derivatives
                block = by_level(to_p[:, columns], moved[:, columns], derivatives.shape[1])
                across[at, self.places[component]] = np.tensordot(derivatives, block, 2)
            h[at] = np.pad(point.times_b(point.times_b(h[at]).T), (0, 1))
        flat = h.reshape(count, -1)
        return own + flat @ flat.T, across, h[:, :-1, :-1]

    @cached_property
    def expected(self) -> Floats:
        own, across, _ = self._of_local
        found = np.zeros((len(self.gradient),) * 2)
        found[self._local] = across
        found = found + found.T
        found[np.ix_(self._local, self._local)] = (own + own.T) / 2
        for a, b in combinations_with_replacement(self.shared, 2):
            found[self.places[a], self.places[b]] = block = self._of_shared(a, b)
            found[self.places[b], self.places[a]] = block.T
        return found

    def _of_shared(self, a: int, b: int) -> Floats:
        point, rows, columns = self.point, self.shared[a], self.shared[b]
        left, right = (self.covariances[at].derivatives for at in (a, b))
        j, k = left.shape[1], right.shape[1]
        zpz = point.t[rows, columns] - point.bt[:, rows].T @ point.bt[:, columns]
        pairs = zpz.reshape(len(zpz) // j, j, -1, k).swapaxes(1, 2).reshape(-1, j * k)
        products = (pairs.T @ pairs).reshape(j, k, j, k).swapaxes(1, 2)
        return np.asarray(np.tensordot(np.tensordot(left, products, 2), right, ((1, 2), (1, 2))))

    @cached_property
    def to_fixed(self) -> Floats:
        """B's columns for X, whose products are Φ (Bates and others 2015, equation 55)."""
        point, fixed = self.point, self.point.blocks.fixed
        return point.times_b(np.eye(len(point.t), fixed.stop - fixed.start, -fixed.start))

    def of_fixed(self) -> Floats:
        """Φ X′V⁻¹V̇V⁻¹X Φ, the derivatives of Φ (v × p × p)."""
        to_fixed = self.to_fixed
        found = np.zeros((len(self.gradient), *[to_fixed.shape[1]] * 2))
        found[self._local] = to_fixed.T @ self._of_local[2] @ to_fixed
        for at, own in self.shared.items():
            weights = self.point.bt[:, own].T @ to_fixed
            for place, derivative in enumerate(self.covariances[at].derivatives):
                moved = derivative @ weights.reshape(-1, len(derivative), weights.shape[1])
                found[self.places[at].start + place] = weights.T @ moved.reshape(weights.shape)
        return found
