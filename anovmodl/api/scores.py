"""The analysis of raw scores."""

from collections.abc import Mapping, Sequence
from typing import Unpack

from anovmodl.analysis.findings import ALPHA
from anovmodl.api.designs import DesignSource, explained, one_or_many
from anovmodl.api.result import Result, make_result
from anovmodl.design.catalogue import find_design
from anovmodl.design.options import Options
from anovmodl.errors import pick, proportion, whole_number
from anovmodl.report.contents import Extras

FITS = ("anova", "reml")
ADJUSTMENTS = ("holm", "tukey")


def analyze(
    data: object,
    *,
    response: str | None = None,
    design: DesignSource | None = None,
    between: str | Sequence[str] = (),
    within: str | Sequence[str] | Mapping[str, int] = (),
    measures: str | Sequence[str] = (),
    groups: str | None = None,
    covariate: str | Sequence[str] = (),
    method: str | None = None,
    ss_type: int = 3,
    alpha: float = ALPHA,
    quasi: str = "cochran",
    summary: bool = False,
    means: bool = False,
    covariances: bool = False,
    tree: bool = False,
    plot: bool = False,
    all: bool = False,
    contrast: str | Sequence[str] = (),
    trend: str | Sequence[str] = (),
    pairwise: str | Sequence[str] = (),
    estimates: str | Sequence[str] = (),
    simple: str | Sequence[str] = (),
    by: str | Sequence[str] = (),
    adjust: str = "holm",
    control: str | float | None = None,
    check: bool = False,
    missing: str | Sequence[float | str] = (),
    where: str | Sequence[str] = (),
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    as_is: bool = False,
    keep: str | Sequence[str] = (),
    drop: str | Sequence[str] = (),
    sums_of_squares: bool = False,
    diagram: bool = False,
    explain: str | Sequence[str] = (),
    **options: Unpack[Options],
) -> Result:
    """The analysis of scores in files, a mapping of columns, or a pandas or polars frame.

    With one score in each row, name the `response`, and give either a `design` or the `subject`,
    `between` and `within` columns. With a row for each subject, name the `measures`. If those
    columns are of different subjects, `groups` names the factor that they make.

    With `as_is`, the first row is the headings and every other row is data. `keep` and `drop`
    overrule what is done with one kind of odd row or column, such as "summaries".
    """
    from anovmodl.analysis.fits.fit import Fitting
    from anovmodl.analysis.followups.run import FollowUps, follow_up
    from anovmodl.api.study import Reading, Study
    from anovmodl.readers.scores.choices import Choices
    from anovmodl.readers.scores.reading import Habits
    from anovmodl.readers.scores.roles import Roles
    from anovmodl.readers.scores.wide import items

    stated = None if design is None else find_design(design)
    roles = Roles(
        response, stated, options.pop("subject", None), between, within, measures, groups, covariate
    )
    codes = items(missing if isinstance(missing, str) else list(map(str, missing)))
    habits = Habits(decimal, codes, one_or_many(where))
    reading = Reading(roles, options, habits, sheet, encoding, Choices.of(as_is, keep, drop))
    fitting = Fitting(
        whole_number(ss_type, "The type of sums of squares", 2, 3),
        proportion(alpha, "alpha"),
        quasi,
        average=design is None,
        method=method and pick(method, FITS, "method"),
    )
    wanted = FollowUps(
        summary,
        means,
        covariances,
        all,
        one_or_many(contrast),
        trend,
        pairwise,
        estimates,
        simple,
        by,
        tukey=pick(adjust, ADJUSTMENTS, "adjustment") == "tukey",
        control=None if control is None else str(control),
        check=check,
    )
    fit = (data if isinstance(data, Study) else Study(data)).fit(reading, fitting)
    lines = explained(fit.findings.derivation, explain)
    extras = Extras(False, sums_of_squares, lines, tree or all, plot or all, diagram)
    return make_result(follow_up(fit, wanted), extras)
