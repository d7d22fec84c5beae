"""A model at its REML estimates, or the reason why it has none."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from math import sqrt

import numpy as np

from anovmodl.analysis.fits.mixed.blocks import Blocks
from anovmodl.analysis.fits.mixed.information import Information
from anovmodl.analysis.fits.mixed.likelihood import Point
from anovmodl.analysis.fits.mixed.optimiser import Optimum, Tick, minimised
from anovmodl.analysis.fits.mixed.refusals import (
    Confounded,
    NoResidualVariance,
    Unfinished,
    inseparable,
)
from anovmodl.analysis.inference.estimates import Estimates, Parameters, reduced
from anovmodl.analysis.inference.hypotheses import confounders
from anovmodl.analysis.model.columns import Labels
from anovmodl.analysis.model.fixed import Fixed
from anovmodl.analysis.model.numbers import Place
from anovmodl.analysis.model.random import Component, components
from anovmodl.analysis.model.terms import Model, Powers
from anovmodl.analysis.scores import Floats, Scores

_LEAST_APART = 1e-6  # the least eigenvalue of the information, when its diagonal is 1


class Fitted:
    """The search is made on least-squares residuals over their SD, `scale`. So neither the unit of
    the scores nor a large fixed effect costs the variances any digits."""

    def __init__(self, model: Model, fixed: Fixed, scores: Scores, tick: Tick) -> None:
        self.model, self.fixed, self.scores, self.tick = model, fixed, scores, tick
        columns, x = fixed.columns, fixed.x
        self._rough = fixed.unscaled @ (x.T @ columns.y)
        left = columns.y - x @ self._rough
        if x.shape[1] == len(left) or float(left @ left) <= columns.rounding:
            raise NoResidualVariance
        self.scale = sqrt(float(left @ left) / (len(left) - x.shape[1]))
        self._y = left / self.scale
        self.components = components(model, columns.layout, scores)
        first = self._start(self.components)
        self._check_estimable(first)
        self.optimum = self._minimised(first, 1e-13)
        self.information = self.optimum.information
        self._check_apart(self.information)

    def _start(self, parts: Sequence[Component]) -> Point:
        blocks = Blocks(parts, self.fixed.columns.layout, self.fixed.x, self._y)
        return Point(blocks, [part.start for part in parts])

    def _minimised(self, first: Point, tolerance: float) -> Optimum:
        found = minimised(first, tolerance, self.tick)
        if found.ending != "converged":
            raise Unfinished(found.largest if found.ending == "error vanished" else None)
        return found

    def _check_estimable(self, first: Point) -> None:
        for part, trace in zip(self.components, first.scores[0], strict=True):
            if not part.is_error and np.linalg.eigvalsh(trace)[0] < 1e-7:
                own = self.fixed.columns.of(part.groups)
                raise Confounded(part.name, confounders(self.fixed, own, list(self.fixed.terms)))
        start = Information(first)
        if _least(start.average)[0] < _LEAST_APART:  # the cheap sign, which chance may give too
            self._check_apart(start)

    def _check_apart(self, information: Information) -> None:
        root, weights = _least(information.expected)
        if root < _LEAST_APART:
            own = zip(self.components, information.places, strict=True)
            raise inseparable([part.name for part, at in own if np.abs(weights[at]).max() > 0.05])

    def gain_over(self, simpler: Model) -> float:
        """The deviance that a model with fewer random effects has, above this one's."""
        first = self._start(components(simpler, self.fixed.columns.layout, self.scores))
        return max(self._minimised(first, 1e-7).deviance - self.optimum.deviance, 0.0)

    @cached_property
    def effects(self) -> Estimates:
        """The fixed effects. A parameter at its bound counts as known."""
        found, unit = self.information, self.scale**2
        values = np.concatenate([k.values for k in found.covariances])
        inside = np.ix_(*[np.concatenate([k.inside for k in found.covariances])] * 2)
        covariance, sources = np.zeros((len(values),) * 2), dict[str, Floats]()
        if _least(found.observed[inside])[0] <= 0:
            raise Unfinished(None)
        covariance[inside] = 2 * inverse(found.observed[inside])
        for part, own, k in zip(self.components, found.places, found.covariances, strict=True):
            weights = k.values if k.values.any() else part.start.values
            sources.setdefault(part.name, np.zeros(len(values)))[own] = weights / weights.sum()
        point = found.point
        return Estimates(
            self._rough - self.scale * point.residual[point.blocks.fixed],
            found.of_fixed(),
            Parameters(values * unit, covariance * unit * unit, sources),
            self.fixed.unscaled,
            np.zeros((len(self._rough), 0)),
        )

    def estimates(self, labels: Labels, place: Place, of: Powers = ()) -> Estimates:
        """Means at a place, or their slopes `of` a product of numbers."""
        rows, bias = self.fixed.rows(labels, place, of)
        found = self.effects.combined(rows * self.fixed.numbers.per_unit(of))
        mean = 0 if of else self.fixed.columns.mean
        return replace(found, values=found.values + mean, inestimable=reduced(bias))


def _scaling(matrix: Floats) -> Floats:
    return np.outer(*[np.sqrt(np.abs(matrix.diagonal())) + 1e-150] * 2)


def _least(matrix: Floats) -> tuple[float, Floats]:
    roots, vectors = np.linalg.eigh(matrix / _scaling(matrix))
    return float(roots[0]), vectors[:, 0]


def inverse(matrix: Floats) -> Floats:
    """Of a matrix whose rows differ greatly in scale."""
    return np.asarray(np.linalg.inv(matrix / _scaling(matrix)) / _scaling(matrix))
