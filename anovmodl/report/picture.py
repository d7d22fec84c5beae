"""The mean plot as a picture for a paper, drawn by matplotlib."""

import warnings
from io import BytesIO
from itertools import cycle
from math import ceil, sqrt
from pathlib import PurePath

from anovmodl.analysis.findings import Description
from anovmodl.errors import AnovmodlError
from anovmodl.files import StrPath
from anovmodl.report.descriptives import panels, plotted
from anovmodl.text import listing, shorten, visible

PICTURES = (".png", ".svg", ".pdf")
# Okabe and Ito's colours. Markers and dashes tell the lines apart in grey too.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
_STYLE = {"text.parse_math": False, "svg.fonttype": "none", "pdf.fonttype": 42, "font.size": 10}
_BARS = "Error bars: ±1 standard error of the mean (SD/√n within each cell)."


def picture_format(path: StrPath) -> str:
    ending = PurePath(path).suffix.lower()
    if ending not in PICTURES:
        raise AnovmodlError(f"The name of a plot's file ends in {listing(PICTURES, last='or')}.")
    return ending[1:]


def _label(text: str) -> str:
    return visible(shorten(text))


def picture(about: Description | None, format: str) -> bytes:
    if about is None or about.profile is None:
        raise AnovmodlError("There is no mean plot. It needs raw scores, and a factor to plot.")
    try:
        from matplotlib import rc_context
        from matplotlib.figure import Figure
    except ImportError:
        raise AnovmodlError(
            "Saving a plot needs matplotlib. Install it (pip install matplotlib, or the extra "
            "called plot), or use --plot to see it in the terminal."
        ) from None
    profile = about.profile
    shown, ticks = panels(profile), [_label(text) for text in about.levels[profile.axis]]
    across = len(shown) if len(shown) < 4 else ceil(sqrt(len(shown)))
    if profile.panels[1:] and len(about.levels[profile.panels[0]]) <= 4:
        across = len(about.levels[profile.panels[0]])  # a column for each of its levels
    down = ceil(len(shown) / across)
    stream = BytesIO()
    with rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type, unused-ignore]
        warnings.simplefilter("ignore")  # letters that the font lacks
        figure = Figure((3 + 3 * across, 1.2 + 2.8 * down), layout="constrained")
        grid = figure.subplots(down, across, sharey=True, squeeze=False).ravel()
        for axes, (title, lines) in zip(grid, shown.items(), strict=False):
            looks = zip(_COLOURS, "osD^vPX*", cycle(("-", "--", ":", "-.")))
            drawn = []
            for at, (points, (colour, marker, dash)) in enumerate(
                zip(lines.values(), looks, strict=False)
            ):
                x = [place + 0.05 * (at - (len(lines) - 1) / 2) for place in range(len(ticks))]
                errors = [(point.sd or 0) / sqrt(point.n) for point in points]
                means = [point.mean for point in points]
                drawn.append(
                    axes.errorbar(x, means, errors, color=colour, marker=marker, ls=dash, capsize=3)
                )
            step = 1 + len(ticks) // 25
            tilt = 40 * (sum(map(len, ticks[::step])) > 32)
            axes.set_xticks(
                range(len(ticks))[::step],
                ticks[::step],
                rotation=tilt,
                ha="right" if tilt else "center",
            )
            axes.set(
                title=_label(title), xlabel=_label(profile.axis), xlim=(-0.4, len(ticks) - 0.6)
            )
            axes.spines[["top", "right"]].set_visible(False)
        for axes in grid[len(shown) :]:
            axes.remove()
        figure.supylabel(_label(plotted(about, profile)), fontsize=10)
        has_bars = any(point.sd is not None for point in profile.points)
        figure.supxlabel(
            _BARS if has_bars else "One score in each cell: no error bars.", fontsize=8
        )
        if profile.lines:
            names = list(map(_label, lines))
            figure.legend(
                drawn, names, title=_label(profile.lines), loc="outside right upper", frameon=False
            )
        figure.savefig(stream, format=format, dpi=300)
    return stream.getvalue()
