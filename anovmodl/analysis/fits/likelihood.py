"""The restricted likelihood of a mixed model, and its maximum.

Scores have the covariance σ²(I + Σ γₖ Zₖ Zₖ′). The fixed effects and σ² are profiled out, which
leaves the ratios γ (Bates and others 2015, section 3.4). Everything is reduced to cross-products
once. The columns of the *local* random lines are U R, with U orthonormal and R in small blocks.
At each γ they are absorbed unit by unit, and the *shared* lines solved for with the fixed part:

    G G′ = I + R Λ² R′            Λ holds √γ of the local columns
    E = G⁻¹ U′W,  F = G⁻¹ R       W = [shared, X, y]
    T = W′(I − U U′)W + E′E       W′V⁻¹W, for the V of the local lines alone
    L L′ = D T D + J              D holds √γ, or 1 for X; J is I, or 0 for X
    Φ = D (L L′)⁻¹ D

What is subtracted comes from the factors G and L, and not from inverses. Rounding then grows in
proportion to the largest ratio, and not to its square.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.linalg import lapack, solve_triangular

from anovmodl.analysis.model.columns import Columns
from anovmodl.analysis.model.limits import MAX_ENTRIES
from anovmodl.analysis.model.spans import (
    Blocks,
    Sparse,
    beside,
    check_blocks,
    from_blocks,
    inverse_from,
    orthonormal_blocks,
)
from anovmodl.analysis.scores import Floats
from anovmodl.design.model import Line
from anovmodl.errors import AnovmodlError
from anovmodl.remedies import how

_MOST_STEPS = 200
_LARGEST = 1e12  # a ratio times its cells' size: there the error has four of its 16 digits left
_EPSILON = float(np.finfo(float).eps)


class VanishingError(Exception):
    """The error variance is lost in rounding, beside that of a random line."""

    def __init__(self, beside: Line) -> None:
        self.beside = beside


def _dense(product: Any) -> Floats:
    return np.asarray(product.toarray() if hasattr(product, "toarray") else product)


@dataclass(frozen=True)
class Point:
    """With P the projection of REML: `traces` are tr(Z′PZ), `pulls` |Z′Py|², and `rss` y′Py.

    `products` are y′P Zᵢ Zᵢ′ P Zⱼ Zⱼ′ P y. `fixed` are the fixed effects, and `parts` gives the
    matrices that, times the variances, add up to their covariance: the error's last.
    `scales` are the changes in the ratios that would matter: a line's cells over its trace, which
    is its own ratio and all else that its means vary by. `rounding` is the relative error.
    """

    ratios: Floats
    deviance: float
    rss: float
    df: int
    traces: Floats
    pulls: Floats
    products: Floats
    fixed: Floats
    parts: Callable[[], list[Floats]]
    scales: Floats
    rounding: float

    @property
    def gradient(self) -> Floats:
        return self.traces - self.df * self.pulls / self.rss

    def hessian(self, squares: Floats | None = None) -> Floats:
        """Exact with `squares`, and else the average of observed and expected information."""
        average = self.df / self.rss * (self.products - np.outer(self.pulls, self.pulls) / self.rss)
        return (
            average if squares is None else average + self.df / self.rss * self.products - squares
        )


@dataclass(frozen=True)
class _Solved:
    """The matrices of one γ, by the letters above. `whiten` is G⁻¹, and `inverse` (L L′)⁻¹."""

    ratios: Floats
    whiten: Sparse
    f: Blocks
    e: Any
    t: Floats
    d: Floats
    root: Floats
    inverse: Floats
    phi: Floats
    log_det: float

    def explained(self, products: Floats) -> Floats:
        """L⁻¹ D times some columns' products with W. Its own products are theirs through Φ."""
        scaled = self.d[:, None] * products[:-1]
        return np.asarray(solve_triangular(self.root, scaled, lower=True, check_finite=False))


class Likelihood:
    """`y` and `within` are those of `columns`, less any fixed effects."""

    def __init__(self, columns: Columns, lines: Sequence[Line], fixed: Sparse, y: Floats) -> None:
        way, self.lines, self.count = columns.grouping(lines), lines, len(lines)
        counts = [columns.layout.cells(line.members).count for line in lines]
        self.cells = np.array(counts, float)
        self.sizes = columns.count / self.cells
        self.within, self.df = columns.within, columns.count - fixed.shape[1]
        self._local_of, self._shared_of = (
            np.repeat(
                [lines.index(k) for k in part], [counts[lines.index(k)] for k in part]
            ).astype(np.intp)
            for part in (way.local, way.shared)
        )
        owners = columns.owners(way.local, way.unit)
        check_blocks(owners, len(self._shared_of) + fixed.shape[1])
        local = columns.joined(way.local)
        w = beside([columns.joined(way.shared), fixed, y[:, None]], len(y))
        to_basis, self._r_blocks, _ = orthonormal_blocks(local, owners)
        self._r = from_blocks(self._r_blocks, local.shape[1])
        self._uw = (to_basis.T @ (local.T @ w)).tocsr()
        if np.prod(self._uw.shape) < min(MAX_ENTRIES / 4, 12 * self._uw.nnz + 10_000):
            self._uw = self._uw.toarray()
        self._outside = _dense(w.T @ w) - _dense(self._uw.T @ self._uw)

    def _solved(self, ratios: Floats) -> _Solved:
        roots, shared = np.sqrt(ratios), len(self._shared_of)
        inverses, f, log_det = [], [], 0.0
        for columns, r in self._r_blocks:
            scaled = r * roots[self._local_of[columns]][:, None, :]
            g = np.linalg.cholesky(scaled @ scaled.swapaxes(1, 2) + np.eye(r.shape[1]))
            log_det += 2 * float(np.log(np.einsum("uii->ui", g)).sum())
            inverses.append((columns, inverse := np.linalg.inv(g)))
            f.append((columns, inverse @ r))
        whiten = from_blocks(inverses, len(self._local_of))
        e = whiten @ self._uw
        t = self._outside + _dense(e.T @ e)
        d = np.concatenate([roots[self._shared_of], np.ones(len(t) - shared - 1)])
        system = t[:-1, :-1] * d * d[:, None]
        system[np.diag_indices(shared)] += 1
        root, failed = lapack.dpotrf(system, lower=1)
        if failed:
            raise self._vanishing(ratios)
        log_det += 2 * float(np.log(root.diagonal()).sum())
        inverse = inverse_from(root)
        phi = np.pad(inverse * d * d[:, None], (0, 1))
        return _Solved(ratios, whiten, f, e, t, d, root, inverse, phi, log_det)

    def _vanishing(self, ratios: Floats) -> VanishingError:
        return VanishingError(self.lines[int((ratios * self.sizes).argmax())])

    def at(self, ratios: Floats) -> Point:
        solved, shared = self._solved(ratios), len(self._shared_of)
        t, explained = solved.t, solved.explained(solved.t[:, -1:])[:, 0]
        rss = float(t[-1, -1] - explained @ explained) + self.within
        if rss <= 0:
            raise self._vanishing(ratios)
        effects = solved.d * solve_triangular(solved.root, explained, trans="T", lower=True)
        residual = np.append(-effects, 1)  # Py is V⁻¹W times this
        fe = self._r.T @ (solved.whiten.T @ solved.e)
        # Z′Py, in a column for each line: among the local columns, and among those of W.
        lines = np.eye(self.count)
        local_zpy = lines[self._local_of] * (fe @ residual)[:, None]
        shared_zpy = np.zeros((len(t), self.count))
        shared_zpy[:shared] = lines[self._shared_of] * (t[:shared] @ residual)[:, None]
        whitened = solved.whiten @ (self._r @ local_zpy) + solved.e @ shared_zpy
        taken = solved.explained(fe.T @ local_zpy + t @ shared_zpy)
        products = whitened.T @ whitened + shared_zpy.T @ self._outside @ shared_zpy
        traces = self._local_traces(solved, fe) + self._shared_traces(solved)
        return Point(
            ratios,
            solved.log_det + self.df * float(np.log(rss)),
            rss,
            self.df,
            traces,
            pulls=np.square(local_zpy).sum(axis=0) + np.square(shared_zpy).sum(axis=0),
            products=products - taken.T @ taken,
            fixed=effects[shared:],
            parts=partial(self._parts, solved),
            scales=self.cells / np.maximum(traces, 1 / _LARGEST),
            rounding=_EPSILON * (1 + float((ratios * self.sizes).max(initial=0))),
        )

    def _local_traces(self, solved: _Solved, fe: Any) -> Floats:
        """Each line's part of tr(F′F − F′E Φ E′F)."""
        traces = np.zeros(self.count)
        for columns, f in solved.f:
            lines = self._local_of[columns].ravel()
            traces += np.bincount(lines, np.square(f).sum(axis=1).ravel(), self.count)
        for line in np.flatnonzero(np.bincount(self._local_of)):
            rows = fe[self._local_of == line]
            traces[line] -= np.vdot(solved.phi, _dense(rows.T @ rows))
        return traces

    def _shared_columns(self, solved: _Solved) -> tuple[Floats, Floats, Any]:
        """Of each shared column: γ; γ z′Pz, which the inverse gives for nothing; and whether that
        is so near zero that it has lost its digits."""
        shared = len(self._shared_of)
        leverage = 1 - solved.inverse.diagonal()[:shared]
        return np.maximum(solved.d[:shared] ** 2, 1e-300), leverage, np.flatnonzero(leverage < 1e-3)

    def _shared_traces(self, solved: _Solved) -> Floats:
        """Each line's part of tr(T − TΦT)."""
        ratios, leverage, small = self._shared_columns(solved)
        found, taken = leverage / ratios, solved.explained(solved.t[:, small])
        found[small] = solved.t.diagonal()[small] - np.square(taken).sum(axis=0)
        return np.asarray(np.bincount(self._shared_of, found, self.count), float)

    def _parts(self, solved: _Solved) -> list[Floats]:
        """A line's part is the square of the weights that the fixed effects give to its effects."""
        shared = len(self._shared_of)
        to_fixed = solved.phi[:, shared:-1]
        parts = np.zeros((self.count, *[to_fixed.shape[1]] * 2))

        def add(weights: Floats, lines: Any) -> None:
            for line in np.unique(lines):
                parts[line] += (rows := weights[lines == line]).T @ rows

        for columns, f in solved.f:
            step = max(1, MAX_ENTRIES // 10 // (f.shape[1] * to_fixed.shape[1]))
            for units in (slice(at, at + step) for at in range(0, len(f), step)):
                whitened = solved.e[columns[units].ravel()] @ to_fixed
                weights = f[units].swapaxes(1, 2) @ whitened.reshape(*columns[units].shape, -1)
                add(weights, self._local_of[columns[units]])
        ratios, _, small = self._shared_columns(solved)
        weights = to_fixed[:shared] / np.where(ratios > 1e-300, -ratios, 1)[:, None]
        weights[small] = solved.t[small] @ to_fixed
        add(weights, self._shared_of)
        return [*parts, to_fixed[shared:-1] - np.tensordot(solved.ratios, parts, 1)]

    def squares(self, point: Point) -> Floats:
        """tr(P Zᵢ Zᵢ′ P Zⱼ Zⱼ′), which is how fast each trace falls with each ratio.

        By finite differences, of the fourth order where rounding calls for a long step.
        """
        order, rows = 2 if point.rounding < 1e-12 else 4, []
        steps = max(1e-4, point.rounding ** (1 / 3)) * point.scales
        for ratio, step, move in zip(point.ratios, steps, np.diag(steps), strict=True):
            nodes = np.arange(order + 1) - min(order // 2, int(ratio / step))  # none below zero
            slope = np.linalg.inv(np.vander(nodes, increasing=True))[1] / step
            near = (self.at((point.ratios + k * move).clip(0)) if k else point for k in nodes)
            rows.append(-slope @ [found.traces for found in near])
        found = np.array(rows).reshape(self.count, self.count)
        return np.asarray((found + found.T) / 2)

    def maximum(self, start: Floats | None, tolerance: float, tick: Callable[[], None]) -> Point:
        """By Newton's steps, bounded at zero, from which a ratio's gradient may bring it back."""
        point, ceiling = self.at(np.ones(self.count) if start is None else start), self._ceiling
        for _ in range(2):  # a step in proportion finds each ratio's order of size
            growth = self.df * point.pulls / point.rss / np.maximum(point.traces, 1e-300)
            tried = self.at(np.minimum(point.ratios * growth.clip(0.05, 1e4), ceiling))
            point = min(point, tried, key=lambda found: found.deviance)
        for count in range(_MOST_STEPS):
            tick()
            step = self._step(point, exact=count >= 12)
            if ((point.ratios >= ceiling) & (step > 0)).any():
                raise self._vanishing(point.ratios)
            gain = -float(point.gradient @ step)
            if gain < tolerance:
                return point
            slack = self.df * max(1e-13, 10 * point.rounding)
            for share in 0.5 ** np.arange(30):
                tried = self.at((point.ratios + share * step).clip(0, ceiling))
                if tried.deviance <= point.deviance + slack:
                    break
            noise = self.df * (100 * point.rounding) ** 2
            if gain < noise or (gain < 1e-5 and share < 1):  # rounding is all that is left
                return tried
            point = tried
        raise AnovmodlError(
            "The mixed model did not converge, so there are no results. Leave out a random "
            f"interaction, or use mean squares{how(method='anova')}."
        )

    @property
    def _ceiling(self) -> Floats:
        return np.asarray(_LARGEST / self.sizes)

    def _step(self, point: Point, exact: bool) -> Floats:
        """Newton's, for the ratios that are free. One that it would take below zero is held."""
        gradient, scale = point.gradient, point.scales
        hessian = point.hessian(self.squares(point) if exact else None) * np.outer(scale, scale)
        free = (point.ratios > 0) | (gradient < 0)
        while True:
            roots, vectors = np.linalg.eigh(hessian[np.ix_(free, free)])
            step = np.zeros(self.count)
            step[free] = vectors @ (
                vectors.T @ -(gradient * scale)[free] / np.maximum(abs(roots), 1e-6)
            )
            if not (held := (point.ratios == 0) & (step < 0)).any():
                return np.asarray(step * scale / max(1, np.abs(step).max(initial=0) / 20))
            free &= ~held
