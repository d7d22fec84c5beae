"""The slopes of a model's numbers."""

from dataclasses import replace
from math import sqrt

import numpy as np

from anovmodl.analysis.findings import Findings
from anovmodl.analysis.findings.compared import Slope
from anovmodl.analysis.fits.fit import Fit
from anovmodl.analysis.ftests import limits
from anovmodl.text import Caution, listing


def with_slopes(findings: Findings, fit: Fit) -> Findings:
    slopes, notes = [], []
    for term in (term for term in fit.model.fixed if term.numbers):
        found = fit.estimates((), term.numbers).sums(np.eye(1))
        estimate, se = float(found.values[0]), sqrt(found.variances[0])
        equal = fit.equal_slopes.get(term.name, {})
        ends = limits(estimate, se, float(found.df[0]), findings.alpha) if se else [estimate] * 2
        slopes.append(Slope(term.name, estimate, se, ends[0], ends[1], equal))
        if apart := [name for name, test in equal.items() if findings.significant(test.p)]:
            notes.append(
                Caution(
                    f"The slope of {term.name} differs with {listing(apart)}, though the analysis "
                    f"takes it as the same. So the size of that effect depends on {term.name}."
                )
            )
    return replace(findings, slopes=tuple(slopes), notes=(*findings.notes, *notes))
