"""The fit of a model that was stated by its formula, and what it took each column to be."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from anovmodl.analysis.fits import faults
from anovmodl.analysis.fits.fit import Fit
from anovmodl.analysis.fits.mixed.fit import mixed_fit
from anovmodl.analysis.fits.mixed.optimiser import Tick
from anovmodl.analysis.fits.mixed.reasons import lacking_slopes
from anovmodl.analysis.model.layout import Layout
from anovmodl.analysis.model.lines import listed, nested_design
from anovmodl.analysis.model.spelling import formula_of, label
from anovmodl.analysis.model.terms import Model, Number
from anovmodl.analysis.scores import Scores
from anovmodl.options import Fitting
from anovmodl.remedies import how
from anovmodl.text import Caution, level_numbers, listing


def stated_fit(model: Model, scores: Scores, fitting: Fitting, tick: Tick) -> Fit:
    layout = Layout(nested_design(model, scores), scores.factors)
    design = replace(layout.design, description="; ".join(_roles(model, layout, scores)))
    notes = faults.odd_labels(layout, model.compared)
    notes += [
        *_origins(model, scores),
        *_order(model, scores),
        *lacking_slopes(model, layout, scores),
    ]
    derivation = listed(model, design, fitting.quasi)
    return mixed_fit(model, derivation, layout, scores.noting(*notes), fitting, tick)


def _roles(model: Model, layout: Layout, scores: Scores) -> Iterator[str]:
    for column in dict.fromkeys(number.column for number in model.numbers):
        values = scores.covariates[column] + scores.shift(column)
        yield f"{column} is a number, from {values.min():.6g} to {values.max():.6g}"
    for name in model.compared:
        yield f"{name} is fixed ({len(scores.factors[name].labels):,} levels)"
    groups = [term.groups.members for term in model.random] + [model.errors.subject]
    for names in filter(None, dict.fromkeys(groups)):
        yield f"{' × '.join(names)} is random ({layout.cells(names).count:,} levels)"


def _origins(model: Model, scores: Scores) -> Iterator[str]:
    """A test where a number is 0 says little, if no score is near there."""
    tested: dict[Number, list[str]] = {}
    for term in model.fixed:
        for number in model.held(term):
            tested.setdefault(number, []).append(term.name)
    for number, names in tested.items():
        values = scores.covariates[number.column] + scores.shift(number.column)
        zero = 1 if number.function == "log" else 0
        if not (number.shift or values.min() <= zero <= values.max()):
            centred = model.replacing(number, replace(number, shift="center"))
            yield Caution(
                f"{listing(names)} {'are' if len(names) > 1 else 'is'} tested where "
                f"{label(number)} is 0, which lies outside the data. To test at its mean, centre it"
                f"{how(model=formula_of(centred))}."
            )


def _order(model: Model, scores: Scores) -> Iterator[str]:
    errors = model.errors
    if errors.structure not in ("ar1", "ar1h"):
        return
    labels = scores.factors[errors.time].labels
    said = f"The correlation falls with each step of {errors.time}, in the order {listing(labels)}"
    if not (numbers := level_numbers(labels)):
        yield Caution(f"{said}: that of the file. If that is not their order in time, sort it.")
    elif np.ptp(steps := np.diff(numbers)) > 1e-9 * np.abs(steps).max():
        yield f"{said}: that of their numbers. Each step counts the same, though they are uneven."
    else:
        yield f"{said}: that of their numbers."
