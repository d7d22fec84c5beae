"""The assumptions: normal errors and random effects, equal variances, and no wild score."""

from collections.abc import Iterator, Sequence
from math import sqrt

import numpy as np
from scipy.special import fdtrc, ndtri, stdtr

from anovmodl.analysis.findings import Findings
from anovmodl.analysis.findings.described import Check, Outlier, Spread
from anovmodl.analysis.model.layout import Layout, Partition
from anovmodl.analysis.scores import Flags, Floats, Scores
from anovmodl.design.model import Line
from anovmodl.remedies import how
from anovmodl.text import listing

MOST_SCREENED = 50_000  # scores, up to which every analysis looks for what is badly off
_LEAST_LEVELS, _MOST_POINTS, _MOST_OUTLIERS = 8, 2000, 10
_BAD = 1e-4


def _left(layout: Layout, scores: Scores, lines: Sequence[Line]) -> Floats:
    """Least-squares residuals, by conjugate gradients on the lines' cells."""
    outer = [k for k in lines if not any(other.contains(k) for other in lines if other != k)]
    parts = [layout.cells(line.members) for line in outer] or [layout.cells([])]

    def swept(x: Floats) -> Floats:
        for part in (*parts, *parts[-2::-1]):
            x = x - (np.bincount(part.codes, x) / part.sizes)[part.codes]
        return x

    def residual(y: Floats) -> Floats:
        left = swept(y - y.mean())
        step = gap = left - swept(left)
        for _ in range(200):
            if (size := gap @ gap) <= 1e-18 * (left @ left) + 1e-28 * (y @ y):
                break
            moved = step - swept(step)
            length = size / (step @ moved)
            left, gap = left - length * step, gap - length * moved
            step = gap + (gap @ gap) / size * step
        return left

    scale = float(np.abs(scores.values).max()) or 1.0
    left = residual(scores.values / scale)
    if scores.covariates:
        x = np.column_stack(
            [residual(k / (np.abs(k).max() or 1)) for k in scores.covariates.values()]
        )
        left = left - x @ np.linalg.lstsq(x, left, rcond=1e-8)[0]
    return np.asarray(left * scale)


def _check(
    name: str,
    fitted: Floats,
    left: Floats,
    whole: bool,
    spread: Spread | None = None,
    outliers: Sequence[Outlier] = (),
) -> Check:
    z = (left - left.mean()) / np.abs(left).max()
    z, order, p = z / z.std(), np.argsort(left), None
    if whole:
        from scipy.stats import shapiro

        p = float(shapiro(np.random.default_rng(1).permutation(z[order])[:5000]).pvalue)
    shown = np.unique(np.linspace(0, len(z) - 1, _MOST_POINTS).round().astype(int))
    normal = ndtri((shown + 0.625) / (len(z) + 0.25))
    points = zip(
        *(k.tolist() for k in (fitted[order][shown], left[order][shown], normal)), strict=True
    )
    return Check(name, len(z), float((z**3).mean()), p, spread, tuple(outliers), tuple(points))


def _spread(name: str, groups: Partition, z: Floats, free: Flags, share: float) -> Spread | None:
    """Brown and Forsythe's test. Residuals count only for their `share` of df."""
    codes, z = np.unique(groups.codes[free], return_inverse=True)[1], z[free]
    sizes = np.bincount(codes)
    if not 1 < len(sizes) <= 200 or sizes.min() < 4 or (df := share * len(z) - len(sizes)) < 2:
        return None
    far = np.abs(z - np.array([np.median(z[codes == at]) for at in range(len(sizes))])[codes])
    means, sds = np.bincount(codes, far) / sizes, np.sqrt(np.bincount(codes, z * z) / sizes)
    within = np.square(far - means[codes]).sum() / df
    between = (sizes * np.square(means - far.mean())).sum() / (len(sizes) - 1)
    if within < 1e-20:
        return None
    ratio = float(sds.max() / sds.min()) if sds.min() > 1e-9 else None
    return Spread(name, ratio, float(fdtrc(len(sizes) - 1, df, between / within)))


def _outliers(scores: Scores, t: Floats, df: int) -> Iterator[Outlier]:
    """By each score's distance from the rest, with Bonferroni's allowance for their number."""
    for at in np.argsort(-np.abs(t))[:_MOST_OUTLIERS] if df > 2 else ():
        apart = float(t[at] * sqrt((df - 1) / max(df - t[at] ** 2, 1e-9)))
        if (p := 2 * len(t) * float(stdtr(df - 1, -abs(apart)))) < 0.05:
            yield Outlier(scores.where(at), float(scores.values[at] + scores.offset), apart, p)


def checks(findings: Findings, layout: Layout, scores: Scores, whole: bool) -> list[Check]:
    """The error's first. Unless `whole`, that alone, and only what is quick."""
    derivation = findings.derivation
    lines = [k for name, k in derivation.lines.items() if name not in derivation.covariates]
    error = derivation.lines[derivation.error] if derivation.error else lines[-1]
    lines.remove(error)
    square = findings.squares.get(error.name)
    df = square.df if square else findings.df.get(error.name, 0) - len(scores.covariates)
    left, found = _left(layout, scores, lines), []
    floor = 1e-9 * np.abs(scores.values - scores.values.mean()).max()
    if df > 1 and np.abs(left).max() > floor:
        z, share = left / np.abs(left).max(), df / layout.rows
        z /= sqrt(z @ z / df)
        held = np.zeros(layout.rows)  # each score's leverage is at least that of its smallest cell
        for cells in (layout.cells(line.members) for line in lines):
            held = np.maximum(held, 1 / cells.sizes[cells.codes])
        free = held < 1
        room = np.where(free, 1 - held, 1)
        z /= np.sqrt(room * df / room[free].sum())
        fixed = [k for k in lines if derivation.is_fixed(k.name) and not k.members[1:]]
        tests = [
            s for k in fixed if (s := _spread(k.name, layout.cells(k.members), z, free, share))
        ]
        least = min(tests, key=lambda test: test.p, default=None)
        spread = least and Spread(least.factor, least.ratio, min(1, least.p * len(tests)))
        fitted = scores.values - left + scores.offset
        wild = list(_outliers(scores, z, df))
        found.append(_check(error.name, fitted[free], left[free], whole, spread, wild))
    for line in (k for k in lines if whole and not derivation.is_fixed(k.name)):
        if (cells := layout.cells(line.members)).count >= _LEAST_LEVELS:
            rest = _left(layout, scores, [k for k in lines if not k.contains(line)])
            effects, means = (
                np.bincount(cells.codes, k) / cells.sizes for k in (rest, scores.values)
            )
            if np.ptp(effects) > floor:
                found.append(_check(line.name, means - effects + scores.offset, effects, whole))
    return found


def alarm(found: Sequence[Check]) -> list[str]:
    """One line for the ordinary report, if something is badly off."""
    faults = []
    for check in found[:1]:
        if wild := [k.where for k in check.outliers if k.p < _BAD and abs(k.t) > 5]:
            faults.append(f"a score lies far from the rest ({listing(wild, 3)})")
        if (spread := check.spread) and spread.p < _BAD and (spread.ratio or 9) > 3:
            faults.append(f"the spread of the scores differs greatly with {spread.factor}")
    return [f"Check the assumptions{how(check=True)}: {listing(faults)}."] if faults else []
