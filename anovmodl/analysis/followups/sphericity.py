"""Sphericity of each within-subject effect, from the covariance pooled within groups."""

from dataclasses import replace
from math import exp

import numpy as np
from scipy.special import chdtrc, fdtrc

from anovmodl.analysis.findings import Findings, FTest, Sphericity
from anovmodl.analysis.fits.fit import Fit
from anovmodl.analysis.fits.moments.groups import columns_of, rotated_parts
from anovmodl.analysis.fits.samples import repeated_over
from anovmodl.analysis.scores import Floats, Sample
from anovmodl.engine.derivation import Derivation


def has_own_error(derivation: Derivation, sample: Sample, name: str) -> bool:
    """Whether a line is a fixed effect that is tested against its interaction with subjects."""
    subjects = derivation.design.subjects
    return bool(sample.within and subjects and repeated_over(derivation, name) == subjects.name)


def with_sphericity(findings: Findings, fit: Fit) -> Findings:
    derivation = findings.derivation
    parts: dict[int, Floats] = {}
    roots: dict[tuple[int | str, ...], Floats] = {}
    found = {}
    for name, test in findings.tests.items():
        if test.f is None or (sample := fit.repeated(name)) is None:
            continue
        if (unit := id(sample)) not in parts:
            parts[unit] = rotated_parts(sample)[1]
        residuals = parts[unit]
        error = tuple(k for k in sample.within if k in derivation.lines[name].members)
        if not error or len(derivation.weights[name]) > 1:
            continue
        scores = residuals[:, columns_of(error, sample.within)]
        if (unit, *error) not in roots:
            small = scores.T @ scores if scores.shape[1] < len(scores) else scores @ scores.T
            roots[unit, *error] = np.linalg.eigvalsh(small / np.trace(small))
        found[name] = _judged(
            roots[unit, *error], len(scores), scores.shape[1], len(sample.sizes), test
        )
    notes = [
        f"{name} is significant only if sphericity is assumed, as the main table does. With the "
        "Greenhouse-Geisser correction, which repeated measures need, it is not."
        for name, judged in found.items()
        if findings.significant(findings.tests[name].p) and not findings.significant(judged.p_gg)
    ]
    return replace(findings, sphericity=found, notes=(*findings.notes, *notes))


def _judged(roots: Floats, subjects: int, d: int, groups: int, test: FTest) -> Sphericity:
    """`roots` are the eigenvalues of the contrasts' covariance, scaled to add up to 1."""
    n = subjects - groups
    gg = min(1.0, 1 / (d * float(np.square(roots).sum())))

    def huynh_feldt(count: int) -> float:
        below = d * (n - d * gg)
        return min(1.0, (count * d * gg - 2) / below) if below > 1e-9 else 1.0

    def p(epsilon: float) -> float:
        return float(fdtrc(*test.corrected_df(epsilon), test.f or 0))

    hf, lecoutre = huynh_feldt(subjects), huynh_feldt(n + 1)
    epsilons = gg, hf, lecoutre, 1 / d
    return Sphericity(*_mauchly(roots, n, d), *epsilons, *map(p, epsilons))


def _mauchly(roots: Floats, n: int, d: int) -> tuple[float | None, float | None]:
    """W, and its p by Box's series to the second term."""
    if d == 1 or n < d or roots.min() < 1e-14:
        return None, None
    log_w = min(0.0, float(np.log(roots * d).sum()))
    rho = 1 - (2 * d**2 + d + 2) / (6 * d * n)
    second = (
        (d + 2) * (d - 1) * (d - 2) * (2 * d**3 + 6 * d**2 + 3 * d + 2) / (288 * (n * d * rho) ** 2)
    )
    df = d * (d + 1) / 2 - 1
    near, far = (float(chdtrc(df + more, -n * rho * log_w)) for more in (0, 4))
    return exp(log_w), min(1.0, near + second * (far - near))
