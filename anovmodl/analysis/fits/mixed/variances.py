"""A mixed model's variances: their limits, and the tests of leaving one out."""

import numpy as np
from scipy.special import chdtrc

from anovmodl.analysis.components import interval
from anovmodl.analysis.findings import LikelihoodRatio, Variance
from anovmodl.analysis.fits.mixed.fitted import Fitted, inverse
from anovmodl.analysis.scores import Floats


def variances(fitted: Fitted) -> dict[str, Variance]:
    found, parts = fitted.information, fitted.components
    owner = {name: part for part in parts for name in part.lines}
    weights = np.array(
        [
            found.by_parameter([part.lines.get(name, np.zeros((part.k, part.k))) for part in parts])
            for name in owner
        ]
    )
    sizes = weights @ np.concatenate([k.values for k in found.covariances])
    covariance = 2 * weights @ inverse(found.expected) @ weights.T
    # From coarse to fine, so that no name or order of terms changes a limit.
    order = np.lexsort((-sizes, [np.inf if k.is_error else k.levels for k in owner.values()]))
    unit, owners, result = fitted.scale**2, list(owner.values()), {}
    for at, name in enumerate(owner):
        used = [k for k in order.tolist() if k == at or owners[k] is not owners[at]]
        low, high = _limits(sizes[used], covariance[np.ix_(used, used)], used.index(at))
        share = float(sizes[at] / sizes.sum())
        result[name] = Variance(float(sizes[at]) * unit, low * unit, high * unit, share, False)
    return result


def _limits(sizes: Floats, covariance: Floats, at: int) -> tuple[float, float]:
    """The Cholesky factor of the information splits the variances into independent strata, each
    like a mean square with its df. (Genstat's approximate stratum variances are made so.) With
    balanced scores they are the mean squares, and the modified large-sample limits are theirs.

    No paper gives these limits. `docs/benchmarks.md` has their coverage.
    """
    root = np.linalg.cholesky(inverse(covariance)).T
    strata = root / root.diagonal()[:, None]
    squares = strata @ sizes
    dfs = np.maximum(2 * (squares * root.diagonal()) ** 2, 0.5).tolist()
    terms = np.linalg.inv(strata)[at] * squares
    kept = np.flatnonzero(np.abs(terms) > 1e-5 * np.abs(terms).max())
    _, low, high = interval([(float(terms[k]), dfs[k]) for k in kept])
    return max(low, 0.0), high


def likelihood_ratios(fitted: Fitted, sizes: dict[str, Variance]) -> dict[str, LikelihoodRatio]:
    """A variance of zero is at the edge of what is possible, which halves p (Self and Liang 1987,
    case 5)."""
    found = {}
    for name in (line.name for line in fitted.model.random_lines):
        chi2 = fitted.gain_over(fitted.model.without(name)) if sizes[name].estimate else 0.0
        found[name] = LikelihoodRatio(chi2, float(chdtrc(1, chi2)) / 2 if chi2 else 1.0)
    return found
