"""The third stage of an analysis: all that is asked of a fit."""

from dataclasses import replace
from typing import Any

from anovmodl.analysis.findings import Findings
from anovmodl.analysis.fits.fit import Fit
from anovmodl.analysis.followups.checks import MOST_SCREENED, alarm, checks
from anovmodl.analysis.followups.contrasts import with_contrasts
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
from anovmodl.options import FollowUps, Shown
from anovmodl.remedies import how
from anovmodl.text import listing


def follow_up(fit: Fit, wanted: FollowUps, shown: Shown) -> Findings:
    findings = with_description(with_slopes(fit.findings, fit), fit, shown)
    findings = with_sphericity(replace(findings, effect_sizes=effect_sizes(findings)), fit)
    wanted = _checked(findings, wanted)
    findings = replace(
        _with_checks(findings, fit, wanted.check),
        estimates=tuple(estimates(findings, fit, wanted.estimates)) if wanted.estimates else (),
        simple_effects=tuple(k for n in wanted.simple for k in simple_effects(fit, n, wanted.by)),
    )
    findings = with_contrasts(findings, fit, wanted)
    return replace(findings, notes=(*findings.notes, *inestimable_notes(findings, fit)))


def _checked(findings: Findings, wanted: FollowUps) -> FollowUps:
    """With each list of factors as a list, in the design's own spelling."""
    names, lists = [k.name for k in findings.derivation.design.named_factors], dict[str, Any]()
    numbers = list(findings.description.scores.covariates if findings.description else ())
    for option in ("trend", "pairwise", "estimates", "simple", "by"):
        given = pick_all(getattr(wanted, option), list(dict.fromkeys(names + numbers)), "factor")
        if amounts := [name for name in given if name not in names]:
            raise AnovmodlError(
                f"{amounts[0]} is a number here, so it has slopes, and no levels. Means are taken "
                "at its mean. To compare groups at each of its values, make it a factor."
            )
        lists[option] = list(dict.fromkeys(checked(findings, name) for name in given))
    wanted, tukey = replace(wanted, **lists), wanted.adjust == "tukey"
    if wanted.by and not (wanted.trend or wanted.pairwise or wanted.simple or wanted.contrast):
        raise AnovmodlError(
            f"Say what is to be done at each level of {listing(wanted.by)}: a test"
            f"{how(simple=None)}, pairs{how(pairwise=None)} or trends{how(trend=None)}."
        )
    if (tukey or wanted.control is not None) and not wanted.pairwise:
        raise AnovmodlError(f"Say whose levels are to be compared{how(pairwise=None)}.")
    if tukey and wanted.control is not None:
        raise AnovmodlError(
            f"Tukey's test is of all pairs, and Dunnett's of those with a control. Leave out "
            f"one{how(adjust=None, control=None)}."
        )
    return wanted


def _with_checks(findings: Findings, fit: Fit, whole: bool) -> Findings:
    if not whole:
        few = fit.sample.matrix.size <= MOST_SCREENED and len(findings.derivation.lines) < 200
        notes = alarm(checks(findings, fit, False)) if few else []
        return replace(findings, notes=(*findings.notes, *notes))
    found = checks(findings, fit, True)
    notes = (
        []
        if found
        else [
            "No assumption can be checked: the scores leave no residuals, or the terms have too "
            "many cells."
        ]
    )
    return replace(findings, checks=tuple(found), notes=(*findings.notes, *notes))
