"""The values of a model's numbers, on a scale that keeps their digits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import comb

import numpy as np

from anovmodl.analysis.model.terms import Number, Powers, Term, product_of
from anovmodl.analysis.scores import Floats, Scores
from anovmodl.errors import AnovmodlError

FUNCTIONS = {"log": np.log, "sqrt": np.sqrt}

Place = Mapping[Number, Floats | float]  # a standardised value for each number, or one for each row


def transformed(function: str, values: Floats, name: str, scores: Scores) -> Floats:
    """The function of a column. No value is dropped for lying outside its domain."""
    outside = values <= 0 if function == "log" else values < 0
    if outside.any():
        what = "logarithm" if function == "log" else "square root"
        raise AnovmodlError(
            f"{name} is {values[outside][0]:g} on {scores.ledger.listed(scores.cells[outside][:1])}"
            f", which has no {what}. Correct it, or analyse {name} as it is."
        )
    return np.asarray(FUNCTIONS[function](values))


def with_transform(scores: Scores, function: str) -> Scores:
    values = transformed(function, scores.values + scores.offset, scores.response, scores)
    response = f"{function}({scores.response})"
    return replace(scores, response=response, values=values, offset=0.0, transform=function)


def untransformed(function: str, value: float) -> float:
    """No square root is below zero, whatever its limit may be."""
    return float(np.exp(min(value, 700))) if function == "log" else max(value, 0.0) ** 2


@dataclass(frozen=True)
class _Scale:
    """The number as it was written is 0 at `origin`, and has 1 in every `unit`."""

    values: Floats
    origin: float
    unit: float
    centre: float
    spread: float


class Numbers:
    """Each number of some terms, less its mean where that changes no fit, and over its spread."""

    def __init__(self, terms: Sequence[Term], scores: Scores) -> None:
        self.scores = scores
        bases = dict.fromkeys(number.base for term in terms for number in term.numbers)
        self._scales = {base: self._scale(base, _may_shift(base, terms)) for base in bases}
        self.rows: Place = {
            k: _snapped((s.values - s.centre) / s.spread) for k, s in self._scales.items()
        }
        self.origin: Place = {k: (s.origin - s.centre) / s.spread for k, s in self._scales.items()}

    def _scale(self, number: Number, may_shift: bool) -> _Scale:
        values, shift = self.scores.covariates[number.column], self.scores.shift(number.column)
        if number.function:
            values = transformed(number.function, values + shift, number.column, self.scores)
        origin = float(values.mean()) if number.shift else 0.0 if number.function else -shift
        centre = float(values.mean()) if may_shift else origin
        unit = float(values.std(ddof=1)) if number.shift == "scale" else 1.0
        return _Scale(
            values, origin, unit, centre, float(np.sqrt(np.square(values - centre).mean()))
        )

    def at(self, given: Mapping[str, Floats]) -> Place:
        """Where these columns have these values, and the others their means."""
        place = {}
        for number, scale in self._scales.items():
            column, shift = number.column, self.scores.shift(number.column)
            x = given[column] - shift if column in given else self.scores.covariates[column].mean()
            x = FUNCTIONS[number.function](x + shift) if number.function else x
            place[number] = (x - scale.centre) / scale.spread
        return place

    def per_unit(self, powers: Powers) -> float:
        """What turns a standardised coefficient into one of the numbers as written."""
        scales = ((self._scales[number.base], number.power) for number in powers)
        return float(np.prod([(scale.unit / scale.spread) ** power for scale, power in scales]))

    def as_written(self, powers: Powers) -> Floats | float:
        """Their product in each row, in standardised units but from their own origins."""
        return product(powers, {k: _snapped(x - self.origin[k]) for k, x in self.rows.items()})


def _snapped(standardised: Floats | float) -> Floats:
    """A value that misses the centre only by rounding would make a column of noise."""
    return np.where(np.abs(standardised) < 1e-10, 0.0, standardised)


def product(powers: Powers, place: Place, of: Powers = ()) -> Floats | float:
    """A product of numbers at a place; or the coefficient `of` another in its series about it."""
    taken = {number.base: number.power for number in of}
    found: Floats | float = 1.0
    for number in powers:
        if (order := taken.pop(number.base, 0)) > number.power:
            return 0.0
        found = found * comb(number.power, order) * place[number.base] ** (number.power - order)
    return 0.0 if taken else found


def _may_shift(base: Number, terms: Sequence[Term]) -> bool:
    """Whether each term with this number is there with one power less of it too."""
    lower = (
        Term((*term.members, *product_of(_lowered(k, base) for k in term.numbers)))
        for term in terms
        if any(number.base == base for number in term.numbers)
    )
    return all(not k.parts or any(term.contains(k) for term in terms) for k in lower)


def _lowered(number: Number, base: Number) -> Number:
    return replace(number, power=number.power - 1) if number.base == base else number
