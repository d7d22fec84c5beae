"""The power of each test, and the number of levels that reaches a target."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from math import isnan

from scipy.special import fdtrc, fdtri, ncfdtr

from anovmodl.analysis.expected import Expected, expected
from anovmodl.analysis.findings import Curve, Solution, Square
from anovmodl.analysis.ftests import combined
from anovmodl.design.model import ERROR, Design
from anovmodl.engine.derivation import Derivation, derive

MAX_LEVELS = 10**7
_PRACTICAL = (30, 100, 1000)  # tried in turn, where another factor has to grow
_POINTS = 25

Sizes = Mapping[str, float]


def line_power(derivation: Derivation, sizes: Sizes, alpha: float, name: str) -> float | None:
    """Exact for an exact test. For a quasi F, each side is taken as one scaled chi-square."""
    ratio = derivation.tests.get(name)
    if ratio is None:
        return None
    lines = {used: expected(derivation, sizes, used) for used in ratio.uses}
    squares = {used: Square(line.mean * line.df, line.df) for used, line in lines.items()}
    (above, df1), (below, df2) = (
        combined(s, squares) for s in (ratio.numerator, ratio.denominator)
    )
    if below <= 0:
        return None
    if not sizes.get(name):
        return alpha
    own, critical = lines[name], float(fdtri(df1, df2, 1 - alpha))
    if len(ratio.numerator) == 1 and 0 < own.noncentrality < 1e5:
        power = 1 - float(ncfdtr(df1, df2, own.noncentrality, critical))
        if not isnan(power):
            return power
    spread = sum(_half_variance(lines[k], float(w) / above) for k, w in ratio.numerator.items())
    return float(fdtrc(1 / spread, df2, critical * below / above))


def _half_variance(line: Expected, weight: float) -> float:
    return (weight * line.scale / line.df) ** 2 * (line.df + 2 * line.noncentrality)


def with_level(design: Design, factor: str, count: int) -> Design:
    return design.changed(replace(design.factor(factor), levels=count))


class Planner:
    """One line's power, as the levels of the design's factors change."""

    def __init__(self, method: str, sizes: Sizes, alpha: float, line: str) -> None:
        self.method, self.sizes, self.alpha, self.line = method, sizes, alpha, line

    def _by_level(self, design: Design, factor: str) -> Callable[[int], float]:
        @cache
        def power(count: int) -> float:
            derivation = derive(with_level(design, factor, count), self.method)
            return line_power(derivation, self.sizes, self.alpha, self.line) or 0.0

        return power

    def _least(self, design: Design, factor: str, target: float) -> tuple[int | None, float]:
        """The fewest levels that reach the target and their power, or None and the ceiling."""
        power, most = self._by_level(design, factor), most_levels(design, factor)
        low, high = 1, 2
        while power(high) < target:
            if high == most:
                return None, power(most)
            low, high = high, min(2 * high, most)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if power(middle) < target else (low, middle)
        return high, power(high)

    def solve(self, design: Design, factor: str, target: float) -> Solution:
        levels, power = self._least(design, factor, target)
        if levels:
            return Solution(self.line, factor, target, levels, power)
        count, most = design.factor(factor).levels or _PRACTICAL[0], most_levels(design, factor)
        tried = sorted({min(n, most) for n in (count, *_PRACTICAL, most) if n >= min(count, most)})
        others = [f for f in design.factors if f.name != factor]
        # More levels of a fixed factor would make it another study, so those come last.
        others.sort(key=lambda f: (f.kind == "fixed", f.name == ERROR))
        for held in tried:
            for other in others:
                needed, _ = self._least(with_level(design, factor, held), other.name, target)
                if needed:
                    return Solution(
                        self.line, factor, target, None, power, other.name, needed, held
                    )
        return Solution(self.line, factor, target, None, power)

    def curve(self, design: Design, factor: str, levels: Sequence[int]) -> Curve:
        return Curve(
            self.line, factor, tuple(levels), tuple(map(self._by_level(design, factor), levels))
        )


def most_levels(design: Design, factor: str) -> int:
    return design.factor(factor).population or MAX_LEVELS


def curve_levels(design: Design, factor: str) -> list[int]:
    """From 2 to about twice the number in the design."""
    count = design.factor(factor).levels or 2
    top = min(100 if count == MAX_LEVELS else max(2 * count, 10), most_levels(design, factor))
    return sorted({2 + round((top - 2) * at / (_POINTS - 1)) for at in range(_POINTS)})
