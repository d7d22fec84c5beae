"""Degrees of freedom and coefficients, as products of numbers and symbols."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from math import prod

from anovmodl.design.model import Design, Line

Weight = int | Fraction


@dataclass(frozen=True)
class Size:
    """number × (each symbol in `less_one`, less 1) × each symbol in `plain`."""

    number: Weight
    less_one: tuple[str, ...] = ()
    plain: tuple[str, ...] = ()

    @property
    def known(self) -> bool:
        return not (self.less_one or self.plain)

    def times(self, weight: Weight) -> "Size":
        return self if weight == 1 else Size(self.number * weight, self.less_one, self.plain)

    def value(self, levels: Mapping[str, float]) -> float:
        """`levels` gives a number for each symbol that is left."""
        return (
            float(self.number)
            * prod(levels[symbol] - 1 for symbol in self.less_one)
            * prod(levels[symbol] for symbol in self.plain)
        )


def _product(design: Design, less_one: Iterable[str], plain: Iterable[str]) -> Size:
    reduced, whole = [design.factor(n) for n in less_one], [design.factor(n) for n in plain]
    return Size(
        prod(f.levels - 1 for f in reduced if f.levels) * prod(f.levels for f in whole if f.levels),
        tuple(f.symbol for f in reduced if not f.levels),
        tuple(f.symbol for f in whole if not f.levels),
    )


def line_df(design: Design, line: Line) -> Size:
    """Searle's rule 5."""
    return _product(design, line.factors, line.within)


def scores_per_level(design: Design, line: Line) -> Size:
    """The levels of all the factors that a line lacks, multiplied: Searle's rule 11."""
    return _product(design, (), (name for name in design.names if name not in line.members))


def total(sizes: Iterable[Size]) -> tuple[Size, ...]:
    """A sum, with its known terms added up."""
    terms = list(sizes)
    known = sum(term.number for term in terms if term.known)
    return (*(term for term in terms if not term.known), *([Size(known)] if known else []))
