"""Estimates with their covariance, from which every follow-up of every fit is made."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from anovmodl.analysis.findings import FTest, Square
from anovmodl.analysis.ftests import quotient_test
from anovmodl.analysis.scores import Flags, Floats

_BIAS = 1e-6  # for each unit of weight; less than this is rounding


@dataclass(frozen=True)
class Sums:
    """m weighted sums of some means, each taken alone.

    `shares` (m × v) say how much of each of the fit's variances is in a sum's own, and `unscaled`
    is what that would be if the scores varied independently by 1. Where the fit gives a sum no
    positive variance, its variance and its df are 0.
    """

    estimable: Flags
    values: Floats
    shares: Floats
    unscaled: Floats
    variances: Floats
    df: Floats


@dataclass(frozen=True)
class Means:
    """k means of some fixed factors' cells, less the scores' offset; or k effects.

    Their covariance is the sum of the v `variances` times their `parts` (each k × k). The variances
    are mean squares or variance components, with the covariance `variances_covariance` (v × v).
    A weighted sum can be estimated if its weights are orthogonal to each column of `inestimable`.
    `unmeasured` is a part of the covariance for which there is no mean square.
    """

    values: Floats
    parts: Mapping[str, Floats]
    variances: Floats
    variances_covariance: Floats
    unscaled_covariance: Floats
    inestimable: Floats
    unmeasured: Floats | None = None

    @classmethod
    def of_squares(
        cls,
        values: Floats,
        parts: Mapping[str, Floats],
        squares: Mapping[str, Square],
        unscaled: Floats,
        inestimable: Floats,
    ) -> "Means":
        """The error variance is once in each mean square, so the parts should add to `unscaled`."""
        ms = np.array([squares[name].ms for name in parts])
        covariance = np.diag(2 * ms**2 / [squares[name].df for name in parts])
        unmeasured = unscaled - sum(parts.values())
        return cls(values, parts, ms, covariance, unscaled, inestimable, unmeasured)

    @cached_property
    def covariance(self) -> Floats:
        terms = (v * part for v, part in zip(self.variances, self.parts.values(), strict=True))
        return sum(terms, np.zeros_like(self.unscaled_covariance))

    def combined(self, weights: Floats) -> "Means":
        """Weighted sums of these means, one for each row of weights."""
        return Means(
            weights @ self.values,
            {name: weights @ part @ weights.T for name, part in self.parts.items()},
            self.variances,
            self.variances_covariance,
            weights @ self.unscaled_covariance @ weights.T,
            weights @ self.inestimable,
            None if self.unmeasured is None else weights @ self.unmeasured @ weights.T,
        )

    def __getitem__(self, some: slice) -> "Means":
        return Means(
            self.values[some],
            {name: part[some, some] for name, part in self.parts.items()},
            self.variances,
            self.variances_covariance,
            self.unscaled_covariance[some, some],
            self.inestimable[some],
            None if self.unmeasured is None else self.unmeasured[some, some],
        )

    def sums(self, weights: Floats) -> Sums:
        """For m rows of weights. The df are Satterthwaite's (1946): 2 v² / var(v)."""

        def quadratic(matrix: Floats) -> Floats:
            return np.asarray(np.einsum("ij,ij->i", weights @ matrix, weights))

        bias = np.abs(weights @ self.inestimable).max(axis=1, initial=0)
        unscaled = quadratic(self.unscaled_covariance)
        shares = np.array(list(map(quadratic, self.parts.values()))).reshape(-1, len(weights)).T
        shares[np.abs(shares) <= 1e-9 * unscaled[:, None]] = 0
        if self.unmeasured is not None:
            shares[np.abs(quadratic(self.unmeasured)) > _BIAS * unscaled] = 0
        variances = shares @ self.variances
        positive = variances > 1e-13 * np.abs(shares * self.variances).max(axis=1, initial=0)
        relative, df = shares[positive] / variances[positive, None], np.zeros(len(weights))
        df[positive] = 2 / np.einsum("ij,ij->i", relative @ self.variances_covariance, relative)
        return Sums(
            bias <= _BIAS * np.abs(weights).max(axis=1),
            weights @ self.values,
            shares,
            unscaled,
            np.where(positive, variances, 0),
            _whole(df),
        )

    def estimable_contrasts(self) -> Floats:
        """Orthonormal rows that span all the contrasts of these means that can be estimated."""
        barred = np.column_stack([np.ones(len(self.values)), self.inestimable])
        vectors, lengths, _ = np.linalg.svd(barred)
        return np.asarray(vectors[:, np.count_nonzero(lengths > _BIAS) :].T)

    def joint_test(self, weights: Floats) -> FTest:
        """Wald's F that q weighted sums are all zero, with the df of Fai and Cornelius (1996).

        The df depend on the rows as well as on their span, so give rows that are orthonormal
        among the cell means: all such rows have the same df.
        """
        joint = self.combined(weights)
        roots, vectors = np.linalg.eigh(joint.covariance)
        apart = joint.sums(vectors.T)
        if not apart.variances.all():
            return FTest()
        if np.ptp(apart.df) < 1e-5 * apart.df[0]:
            df = apart.df.mean()
        elif apart.df.min() <= 2:
            df = 2.0
        else:
            expected = (apart.df / (apart.df - 2)).sum()
            df = 2 * expected / (expected - len(roots))
        f = float((apart.values**2 / roots).mean())
        return quotient_test(f, len(roots), 1, as_df(_whole(df)))


def reduced(bias: Floats) -> Floats:
    """At most k columns with the same span as those of `bias` (k × any)."""
    bias = bias[:, np.abs(bias).max(axis=0) > _BIAS / 1000]
    return np.asarray(np.linalg.qr(bias.T, mode="r")).T if bias.shape[1] > len(bias) else bias


def _whole(df: Floats | float) -> Floats:
    return np.where(np.abs(df - np.round(df)) < 1e-6, np.round(df), df)


def as_df(df: Floats | float) -> float:
    """A plain number, and an int if it is whole."""
    return int(df) if df == int(df) else float(df)
