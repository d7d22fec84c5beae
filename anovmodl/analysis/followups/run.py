"""The third stage of an analysis: all that is asked of a fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from anovmodl.analysis.findings import Findings
from anovmodl.analysis.fits.fit import Fit
from anovmodl.analysis.followups.checks import MOST_SCREENED, alarm, checks
from anovmodl.analysis.followups.contrasts import Comparisons, with_contrasts
from anovmodl.analysis.followups.descriptives import with_description
from anovmodl.analysis.followups.effect_sizes import effect_sizes
from anovmodl.analysis.followups.estimates import (
    checked,
    estimates,
    inestimable_notes,
    simple_effects,
)
from anovmodl.analysis.followups.slopes import with_slopes
from anovmodl.analysis.followups.sphericity import with_sphericity
from anovmodl.errors import AnovmodlError, pick_all
from anovmodl.remedies import how
from anovmodl.text import listing


@dataclass(frozen=True)
class FollowUps:
    summary: bool
    means: bool
    covariances: bool
    all: bool
    contrasts: Sequence[str]
    trends: str | Sequence[str]
    pairs: str | Sequence[str]
    estimates: str | Sequence[str]
    simple: str | Sequence[str]
    by: str | Sequence[str]
    tukey: bool
    control: str | None
    check: bool


def follow_up(fit: Fit, wanted: FollowUps) -> Findings:
    findings = with_description(
        with_slopes(fit.findings, fit),
        fit,
        partial(estimates, fit.findings, fit),
        wanted.summary or wanted.all,
        wanted.means or wanted.all,
        wanted.covariances or (wanted.all and bool(fit.sample.within)),
    )
    findings = with_sphericity(replace(findings, effect_sizes=effect_sizes(findings)), fit)
    names = findings.derivation.design.names
    trends, pairs, means, simple, by = (
        list(dict.fromkeys(checked(findings, name) for name in pick_all(given, names, "factor")))
        for given in (wanted.trends, wanted.pairs, wanted.estimates, wanted.simple, wanted.by)
    )
    if by and not (trends or pairs or simple or wanted.contrasts):
        raise AnovmodlError(
            f"Say what is to be done at each level of {listing(by)}: a test{how(simple=None)}, "
            f"pairs{how(pairwise=None)} or trends{how(trend=None)}."
        )
    if (wanted.tukey or wanted.control is not None) and not pairs:
        raise AnovmodlError(f"Say whose levels are to be compared{how(pairwise=None)}.")
    if wanted.tukey and wanted.control is not None:
        raise AnovmodlError(
            f"Tukey's test is of all pairs, and Dunnett's of those with a control. Leave out "
            f"one{how(adjust=None, control=None)}."
        )
    findings = replace(
        _with_checks(findings, fit, wanted.check),
        estimates=tuple(estimates(findings, fit, means)) if means else (),
        simple_effects=tuple(k for name in simple for k in simple_effects(fit, name, by)),
    )
    asked = Comparisons(wanted.contrasts, trends, pairs, by, wanted.tukey, wanted.control)
    findings = with_contrasts(findings, fit, asked)
    return replace(findings, notes=(*findings.notes, *inestimable_notes(findings, fit)))


def _with_checks(findings: Findings, fit: Fit, whole: bool) -> Findings:
    if not whole:
        few = fit.sample.matrix.size <= MOST_SCREENED and len(findings.derivation.lines) < 200
        notes = alarm(checks(findings, fit, False)) if few else []
        return replace(findings, notes=(*findings.notes, *notes))
    found = checks(findings, fit, True)
    notes = [] if found else ["No assumption can be checked: the scores leave no residuals."]
    return replace(findings, checks=tuple(found), notes=(*findings.notes, *notes))
