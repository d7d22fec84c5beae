"""What every way to a fit takes, and what it gives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from anovmodl.analysis.findings import Findings
from anovmodl.analysis.inference.estimates import Means
from anovmodl.analysis.model.layout import Layout
from anovmodl.analysis.scores import Sample, Scores
from anovmodl.errors import AnovmodlError


class NoTest(AnovmodlError):
    """Mean squares cannot test some line. A mixed model may."""


@dataclass(frozen=True)
class Fitting:
    """With `average`, even equal repeats of a subject's cell are averaged, and not replicates."""

    ss_type: int
    alpha: float
    quasi: str
    average: bool
    method: str | None


@dataclass(frozen=True)
class Fit:
    """`by_unit` gives the scores with a row for each level of a random factor, if none is lost.

    `long` gives those that were used, one in each row.
    """

    findings: Findings
    sample: Sample
    means: Callable[[Sequence[str]], Means]
    by_unit: Callable[[str], Sample | None]
    long: Callable[[], tuple[Layout, Scores]]
