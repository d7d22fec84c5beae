"""Any layout, as a mixed model with an independent intercept for each random line.

The tests agree with those of R's lmerTest under sum-to-zero coding.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from math import sqrt

from scipy.special import chdtrc

from anovmodl.analysis.findings import Findings, LikelihoodRatio, Variance
from anovmodl.analysis.findings.compared import Slope
from anovmodl.analysis.fits import samples
from anovmodl.analysis.fits.fit import Fit, Fitting
from anovmodl.analysis.fits.likelihood import VanishingError
from anovmodl.analysis.fits.mixed_model import (
    MixedModel,
    NoResidualVariance,
    Tick,
    beyond,
    inseparable,
)
from anovmodl.analysis.fits.moments import confounding
from anovmodl.analysis.fits.moments.linear_model import LinearModel
from anovmodl.analysis.ftests import limits
from anovmodl.analysis.model.columns import Columns, outermost
from anovmodl.analysis.model.layout import Layout, determines
from anovmodl.analysis.scores import Scores
from anovmodl.design.model import ERROR, Design, Line
from anovmodl.engine.derivation import derive, with_covariates
from anovmodl.errors import AnovmodlError
from anovmodl.remedies import how
from anovmodl.text import listing

MAX_RANDOM = 40


def reml(
    design: Design, layout: Layout, scores: Scores, fitting: Fitting, tick: Tick, whole: bool = True
) -> Fit:
    """Unless the `whole` is wanted, only the fixed lines are tested."""
    design = _with_residual(design)
    try:
        return _fit(design, layout, scores, fitting, tick, whole)
    except VanishingError as vanishing:
        raise _why_no_error(design, Columns(layout, scores), vanishing.beside) from None


def _why_no_error(design: Design, columns: Columns, largest: Line) -> AnovmodlError:
    """Least squares tells an error that is absent from one that is only very small."""
    model = LinearModel(columns, [line for line in design.lines if line.name != ERROR])
    ss, df = model.residual(model.whole)
    if not df:
        return AnovmodlError(
            "The terms leave no df for the error, and its variance is estimated at zero. Leave "
            "out a random interaction."
        )
    if ss <= columns.rounding:
        return NoResidualVariance()
    return AnovmodlError(
        f"The variance of {largest.name} is so many times the error's that a mixed model would "
        "lose the error in rounding. Check that the scores are all in one unit, or use mean "
        f"squares{how(method='anova')}."
    )


def _with_residual(design: Design) -> Design:
    """Unrestricted, with a line called Error. A random line with one score in each cell is it."""
    if finite := [factor.name for factor in design.factors if factor.kind == "finite"]:
        raise AnovmodlError(
            f"A mixed model has no finite populations. Make {listing(finite)} random or fixed, or "
            f"use mean squares{how(method='anova')}."
        )
    lines = [line for line in design.lines if line.name not in design.pool]
    top, design = design.all_lines[-1], replace(design, pool=())
    if design.replicated or top not in lines:
        return design.keeping(lines)
    if design.is_fixed(top) or len(lines) == 1:
        raise NoResidualVariance
    if design.error_line:
        return design.keeping(lines).without(top.factors[0]).with_replicates(None)
    return design.keeping(lines[:-1])


def _fit(
    design: Design, layout: Layout, scores: Scores, fitting: Fitting, tick: Tick, whole: bool
) -> Fit:
    lines = [line for line in design.lines if line.name != ERROR]
    fixed = [line for line in lines if design.is_fixed(line)]
    random = [line for line in lines if line not in fixed]
    columns = Columns(layout, scores)
    plain = LinearModel(columns, fixed)
    _check_terms(plain, random, layout)
    complete = plain.complete
    ss_type = fitting.ss_type if complete else 2
    model = MixedModel(columns, fixed, random, tick)
    rows = {name: model.slope_row(name)[None, :] for name in columns.slopes}
    rows |= {k.name: model.type_3(k) if ss_type == 3 else model.type_2(k) for k in fixed}
    if flat := [line for line in fixed if not len(rows[line.name])]:
        raise confounding.confounded_lines(plain, flat, random)
    errors = {name: _units_of(name, scores, layout, random) for name in columns.slopes}
    findings = Findings(
        with_covariates(derive(design, fitting.quasi), errors),
        (*scores.notes, *_notes(model, complete)),
        fitting.alpha,
        tests={name: model.effects.joint_test(weights) for name, weights in rows.items()},
        method="reml",
        ss_type=ss_type,
        df=_df(layout, lines),
    )
    if whole:
        total = float(model.variances.sum())
        sizes = zip(model.names, model.variances.tolist(), model.limits(), strict=True)
        findings = replace(
            findings,
            variances={k: Variance(size, *ends, size / total, False) for k, size, ends in sizes},
            likelihood_ratios={line.name: _likelihood_ratio(model, line) for line in random},
            slopes=tuple(_slope(model, name, fitting.alpha) for name in columns.slopes),
        )
    return Fit(
        findings,
        samples.by_score(layout, scores),
        model.means,
        lambda name: None,
        lambda: (layout, scores),
    )


def _df(layout: Layout, lines: Sequence[Line]) -> dict[str, int]:
    """Each line's cells, less the df of the lines that it contains, and before any covariate."""
    df: dict[str, int] = {}
    for line in lines:
        inside = sum(df.get(other.name, 0) for other in lines if line.contains(other))
        df[line.name] = layout.cells(line.members).count - 1 - inside
    return df | {ERROR: layout.rows - 1 - sum(df.values())}


def _check_terms(plain: LinearModel, random: Sequence[Line], layout: Layout) -> None:
    if len(random) > MAX_RANDOM:
        raise AnovmodlError(
            f"A mixed model has at most {MAX_RANDOM} random lines, and this one has "
            f"{len(random):,}. Leave out some interactions."
        )
    for name in plain.slopes:
        if not plain.slope_form(name).df:
            raise confounding.confounded_slope(plain, name)
    if plain.whole.rank == layout.rows:
        raise NoResidualVariance
    for line in random:
        if layout.cells(line.members).count == layout.rows:
            raise inseparable([line.name, ERROR])
        if plain.whole.trace(plain.columns.of(line.members)) > layout.rows * (1 - 1e-10):
            both = LinearModel(plain.columns, [*plain.lines, line])
            raise confounding.confounded_lines(both, [line], [k for k in random if k != line])
    for pair in combinations(random, 2):
        a, b = (layout.cells(line.members) for line in pair)
        if a.count == b.count and determines(a.codes, b.codes):
            raise inseparable([line.name for line in pair])


def _units_of(covariate: str, scores: Scores, layout: Layout, random: Sequence[Line]) -> str:
    """The coarsest random line within whose cells a covariate is constant."""
    x = scores.covariates[covariate]
    cells = sorted((layout.cells(k.members).count, at) for at, k in enumerate(random))
    for line in (random[at] for _, at in cells):
        units = layout.cells(line.members)
        if (x[units.rows][units.codes] == x).all():
            return line.name
    return ERROR


def _notes(model: MixedModel, complete: bool) -> list[str]:
    notes = []
    if not complete:
        notes.append(
            "The tests are Type II, since some fixed terms lack cells or margins, or overlap."
        )
    if zero := [name for name, size in zip(model.names, model.variances, strict=True) if not size]:
        notes.append(
            f"The variance of {listing(zero)} is estimated at zero. The tests then take it as "
            "absent, and may have more df than the design would give them."
        )
    if few := [k.name for k in model.random if model.columns.layout.cells(k.members).count == 2]:
        notes.append(
            f"{listing(few)} has only two levels, which say very little about a variance. Consider "
            "taking it as fixed."
        )
    return notes


def _likelihood_ratio(model: MixedModel, line: Line) -> LikelihoodRatio:
    """A variance of zero is at the edge of what is possible, which halves p."""
    chi2 = model.likelihood_ratio(line)
    return LikelihoodRatio(chi2, float(chdtrc(1, chi2)) / 2 if chi2 else 1.0)


def _slope(model: MixedModel, name: str, alpha: float) -> Slope:
    columns, row = model.columns, model.slope_row(name)
    slope, equal = model.effects.sums(row[None, :]), {}
    estimate, se, df = float(slope.values[0]), sqrt(slope.variances[0]), float(slope.df[0])
    for line in outermost(model.fixed):
        own = columns.of(line.members, columns.slopes[name])
        more = beyond(own, model.x)[0]
        if not 0 < more.shape[1] < model.point.df:
            continue
        with suppress(VanishingError, AnovmodlError):  # the slopes of small cells take all the df
            apart = MixedModel(columns, model.fixed, model.random, model.tick, [more])
            equal[line.name] = apart.effects.joint_test(apart.hypothesis(own, model.x))
    return Slope(name, estimate, se, *limits(estimate, se, df, alpha), equal)
