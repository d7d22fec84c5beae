"""Denominator df by Satterthwaite's method, as in lmerTest (Kuznetsova and others 2017)."""

import numpy as np

from anovmodl.analysis.scores import Floats


def single_df(gradients: Floats, parameters_covariance: Floats) -> Floats:
    """2 s⁴ / var(s²) (Satterthwaite 1946), for m variances whose logarithms have these gradients
    (m × v) with respect to the fit's parameters."""
    return np.asarray(2 / np.einsum("ij,ij->i", gradients @ parameters_covariance, gradients))


def joint_df(each: Floats) -> float:
    """For the mean of q independent t², by matching its expectation (Fai and Cornelius 1996).

    With 2 df or fewer, a t² has no expectation, and lmerTest then gives 2.
    """
    if np.ptp(each) < 1e-5 * each[0]:
        return float(each.mean())
    if each.min() <= 2:
        return 2.0
    expected = float((each / (each - 2)).sum())
    return 2 * expected / (expected - len(each))
