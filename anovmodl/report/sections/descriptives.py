"""The sections that describe raw scores: summaries, means, covariances and the mean plot."""

from collections.abc import Sequence
from itertools import groupby, product
from math import prod

from anovmodl.analysis import findings
from anovmodl.analysis.findings import Findings
from anovmodl.analysis.findings.compared import Estimate
from anovmodl.analysis.findings.described import Curves, Description
from anovmodl.report import figures
from anovmodl.report.document import Block, Cell, Chart, Paragraph, Section, Series, Table, legend
from anovmodl.text import listing


def descriptive_sections(about: Description) -> list[Section]:
    makers = (about.summary, _summary), (about.means, _means), (about.covariances, _covariances)
    return [make(about) for present, make in makers if present]


def _summary(about: Description) -> Section:
    found = about.summary
    names = list(about.levels)
    columns = [
        [figures.whole(m.n) for m in found],
        figures.located([m.mean for m in found]),
        *(figures.column(getattr(m, kind) for m in found) for kind in ("total", "variance", "sd")),
        *([figures.fixed(getattr(m, kind)) for m in found] for kind in ("skewness", "kurtosis")),
    ]
    rows: list[list[Cell]] = [
        [*(m.cell.get(name, "(all)") for name in names), *cells]
        for m, *cells in zip(found, *columns, strict=True)
    ]
    header = [*names, "n", "Mean", "Total", "Variance", "SD", "Skew", "Kurt."]
    key = legend("Skewness and excess kurtosis are the unbiased estimates.")
    return Section("Summary", [Table(header, rows, len(names), "summary"), key])


def _means(about: Description) -> Section:
    printed = figures.located([found.mean for found in about.means])
    mean = {tuple(found.cell.items()): n for found, n in zip(about.means, printed, strict=True)}
    if not about.levels:
        return Section("Means", [Table(["Mean"], [[mean[()]]], 0, "means")])
    *others, last = about.levels
    across = [*(((last, label),) for label in about.levels[last]), ()]
    down = list(product(*([(name, label) for label in about.levels[name]] for name in others)))
    rows: list[list[Cell]] = [
        [
            *(label for _, label in key),
            *(mean.get(key + column, figures.NOTHING) for column in across),
        ]
        for key in down
    ]
    rows = [row for row in rows if row[-1] != figures.NOTHING]
    if others:
        rows.append(["Mean", *[""] * (len(others) - 1), *(mean[column] for column in across)])
    blocks: list[Block] = [
        Table([*others, *about.levels[last], "Mean"], rows, len(others), "means", by_level=True)
    ]
    if len(others) > 1:
        margins: list[list[Cell]] = [
            [n, label, mean[((n, label),)]] for n in others for label in about.levels[n]
        ]
        blocks.append(Table(["Factor", "Level", "Mean"], margins, 2, "margins"))
    key = f"The columns are the levels of {last}."
    key += " Margins give each cell the same weight, whatever its size." if about.unequal else ""
    return Section("Means", [*blocks, legend(key)])


def cell_name(cell: findings.Cell) -> str:
    return ", ".join(f"{factor} {level}" for factor, level in cell.items())


def _covariances(about: Description) -> Section:
    blocks: list[Block] = []
    for found in about.covariances:
        title = cell_name(found.group) if found.group else "Pooled within groups"
        title = title if len(about.covariances) > 1 else "All subjects"
        numbers = iter(figures.column((value for row in found.matrix for value in row), 3))
        rows: list[list[Cell]] = [
            [label, *(next(numbers) for _ in found.labels)] for label in found.labels
        ]
        ratio = figures.fixed(found.variance_ratio).text or "undefined"
        blocks.append(Paragraph(f"{title}. Largest variance / smallest: {ratio}."))
        blocks.append(Table(["", *found.labels], rows, name=f"covariances: {title}", by_level=True))
    return Section("Covariance matrices", blocks)


def _lines_chart(about: Description, curves: Curves) -> tuple[list[Chart], str]:
    names = [" / ".join(line.cell.values()) for line in curves.lines]
    pairs = list(zip(names, curves.lines, strict=True))
    values = [y for line in curves.lines for y in (*line.fitted, *line.points_y)]
    chart = Chart(
        [Series(name, line.x, line.fitted) for name, line in pairs],
        (),
        curves.number,
        about.response,
        (min(values), max(values)),
        key=" / ".join(curves.lines[0].cell),
        points=[Series(name, line.points_x, line.points_y) for name, line in pairs],
    )
    count = len(about.scores.values)
    key = "Fitted lines" + (
        f", averaged over {listing(curves.averaged)}" if curves.averaged else ""
    )
    key += f", at the mean of {listing(curves.held)}" if curves.held else ""
    some = f"{curves.points:,} of the {count:,}" if curves.points < count else "the"
    return [chart], f"{key}. The dots are {some} scores."


def mean_charts(findings: Findings, about: Description) -> tuple[list[Chart], str]:
    """A chart for each panel, and what the bars are."""
    if about.curves:
        return _lines_chart(about, about.curves)
    profile = about.profile
    if profile is None:
        return [], "No factor has few enough levels to plot."

    def panel(point: Estimate) -> str:
        return cell_name({name: point.at[name] for name in profile.panels})

    def series(name: str, points: list[Estimate]) -> Series:
        limits = [None if k.low is None or k.high is None else (k.low, k.high) for k in points]
        x = [about.levels[profile.axis].index(point.at[profile.axis]) for point in points]
        return Series(name, x, [point.mean or 0.0 for point in points], limits)

    ends = [y for k in profile.points for y in (k.mean, k.low, k.high) if y is not None]
    ticks: Sequence[tuple[float, str]] = list(enumerate(about.levels[profile.axis]))
    over = f" (averaged over {listing(profile.averaged)})" if profile.averaged else ""
    charts = [
        Chart(
            [
                series(k, list(run))
                for k, run in groupby(points, lambda p: p.at.get(profile.lines or "", ""))
            ],
            ticks,
            profile.axis,
            f"Mean {about.response}{over}",
            (min(ends), max(ends)),
            panel=title,
            key=profile.lines or "",
        )
        for title, points in groupby(profile.points, panel)
    ]
    if len(ends) == len(profile.points):
        return charts, "These are the scores' own means, with nothing adjusted and no limits."
    adjusted = ", adjusted for the covariates" if findings.slopes else ""
    level = figures.level(findings.alpha)
    key = f"Bars: {level} limits of each mean{adjusted}, taking in every random line."
    if len(profile.points) < prod(len(about.levels[name]) for name in profile.points[0].at):
        key += " Means that are not estimable are left out."
    return charts, key


def plot_section(findings: Findings, about: Description) -> Section:
    charts, bars = mean_charts(findings, about)
    return Section("Fitted lines" if about.curves else "Mean plot", [*charts, legend(bars)])
