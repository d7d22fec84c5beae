"""All that a job can find out. These types need no numerical library, so naming them is free."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from anovmodl.engine.derivation import Derivation

ALPHA = 0.05


@dataclass(frozen=True)
class Square:
    ss: float
    df: int

    @property
    def ms(self) -> float:
        return self.ss / self.df


@dataclass(frozen=True)
class FTest:
    """All are None where the denominator is not positive."""

    f: float | None = None
    df1: float | None = None
    df2: float | None = None
    p: float | None = None


@dataclass(frozen=True)
class Comparison:
    """The test that a table had, or else the one that takes every factor as fixed."""

    source: Literal["table", "all_fixed"]
    f: float | None
    p: float | None
    p_is_upper_bound: bool = False
    conclusion_changes: bool = False


@dataclass(frozen=True)
class Variance:
    """With `includes_error`, the design cannot part the component from the error variance."""

    estimate: float
    low: float
    high: float
    share: float | None
    includes_error: bool


@dataclass(frozen=True)
class Findings:
    """The mappings are keyed by line, but for `mean_levels`.

    That holds a number for the symbol of each nested factor whose levels are unequal in number.
    `cochran` holds the tests that stand in where Satterthwaite's denominator is not positive.
    """

    derivation: Derivation
    notes: tuple[str, ...] = ()
    alpha: float | None = None
    mean_levels: Mapping[str, float] = field(default_factory=dict)
    squares: Mapping[str, Square] = field(default_factory=dict)
    tests: Mapping[str, FTest] = field(default_factory=dict)
    cochran: Mapping[str, FTest] = field(default_factory=dict)
    comparisons: Mapping[str, Comparison] = field(default_factory=dict)
    variances: Mapping[str, Variance] = field(default_factory=dict)

    def reported(self, name: str) -> FTest:
        return self.cochran.get(name) or self.tests.get(name) or FTest()

    def significant(self, p: float | None) -> bool:
        return p is not None and p < (self.alpha or ALPHA)
