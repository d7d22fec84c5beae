"""Fits whose tests follow from Searle's rules: balanced scores, and unequal groups."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from anovmodl.analysis.findings import Findings
from anovmodl.analysis.fits import faults, samples
from anovmodl.analysis.fits.fit import Fit
from anovmodl.analysis.fits.moments.balanced import balanced_squares, means_by_lines, score_array
from anovmodl.analysis.fits.moments.groups import MAX_GROUPS, group_notes, unequal_squares
from anovmodl.analysis.fits.residuals import swept
from anovmodl.analysis.fits.subjects import Kept, Subjects
from anovmodl.analysis.ftests import pooled_squares, with_tests
from anovmodl.analysis.model.layout import Layout, counted_design
from anovmodl.analysis.model.terms import model_of
from anovmodl.analysis.scores import Floats, Sample, Scores, noise
from anovmodl.design.model import Design
from anovmodl.engine.derivation import derive
from anovmodl.options import Fitting


def _are_groups(design: Design, count: int) -> bool:
    """Whether unequal numbers need no more than a test of the groups' means."""
    fixed = all(f.kind == ("random" if f.subjects else "fixed") for f in design.named_factors)
    return fixed and not (design.pool or design.terms) and count <= MAX_GROUPS


def by_subject(subjects: Subjects, kept: Kept, scores: Scores, fitting: Fitting) -> Fit | None:
    layout, sample = subjects.layout, kept.sample
    if not layout.complete(subjects.between):
        return None
    order = [*subjects.between, subjects.name, *subjects.within]
    counts = {n: sample.sizes if n == subjects.name else layout.counts(n) for n in order}
    design, array = counted_design(layout.design, counts), None
    if not np.ptp(sample.sizes):
        array = score_array(design, sample.matrix, sample.groups, order)
    elif not _are_groups(design, len(sample.sizes)):
        return None

    @cache
    def long() -> tuple[Layout, Scores]:
        rows = kept.long(scores)
        return Layout(design, rows.factors), rows

    def by_unit(name: str) -> Sample | None:
        return sample if name == subjects.name else samples.by_unit(*long(), name)

    return _by_rules(design, sample, array, scores.notes + kept.notes, fitting, by_unit, long)


def by_cell(layout: Layout, scores: Scores, fitting: Fitting) -> Fit | None:
    if not layout.complete(layout.order):
        return None
    design, cells, array = layout.counted(), layout.cells(layout.order), None
    if not np.ptp(cells.sizes):
        array = score_array(design, scores.values, cells.codes, layout.order)
    elif (
        design.subjects
        or any(f.within for f in design.named_factors)
        or not _are_groups(design, cells.count)
    ):
        return None
    if array is None and (slip := faults.unevenness(layout))[1]:
        scores = scores.noting(faults.said(*slip))
    sample, by_unit = samples.by_score(layout, scores), partial(samples.by_unit, layout, scores)
    return _by_rules(
        design, sample, array, scores.notes, fitting, by_unit, lambda: (layout, scores)
    )


def _by_rules(
    design: Design,
    sample: Sample,
    array: Floats | None,
    notes: tuple[str, ...],
    fitting: Fitting,
    by_unit: Callable[[str], Sample | None],
    long: Callable[[], tuple[Layout, Scores]],
) -> Fit:
    """Searle's rules give the tests. `array` holds balanced scores, and is None for groups."""
    derivation = derive(design, fitting.quasi)
    if array is not None:
        squares = balanced_squares(design, array, noise(sample))
    else:
        squares = unequal_squares(design, sample, fitting.ss_type)
        notes += group_notes(sample, fitting.ss_type)
    mean_size = {f.symbol: float(sample.sizes.mean()) for f in design.factors if not f.levels}
    squares = pooled_squares(derivation, squares)
    findings = with_tests(
        Findings(derivation, notes, fitting.alpha, mean_size, squares, ss_type=fitting.ss_type), {}
    )
    return Fit(
        findings,
        sample,
        lambda names, of: means_by_lines(findings, sample, names),
        long,
        model_of(derivation),
        swept,
        samples.repeated(derivation, by_unit),
    )
