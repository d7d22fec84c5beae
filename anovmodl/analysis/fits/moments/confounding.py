"""Terms that the scores cannot tell from others, and the design that they could."""

from collections.abc import Iterable, Sequence

import numpy as np

from anovmodl.analysis.fits.fit import NoTest
from anovmodl.analysis.fits.moments.linear_model import LinearModel
from anovmodl.analysis.model.columns import Columns
from anovmodl.analysis.model.layout import Layout
from anovmodl.analysis.scores import Scores
from anovmodl.design.formula import write_formula
from anovmodl.design.model import Line
from anovmodl.remedies import how
from anovmodl.text import listing


def confounded_slope(model: LinearModel, name: str) -> NoTest:
    others, design = model.confounders(name), model.columns.layout.design
    random = any(line.name in others and not design.is_fixed(line) for line in model.lines)
    way = f"A mixed model can adjust for it{how(method='reml')}." if random else "Leave it out."
    return NoTest(
        f"The covariate {name} has no df left: its values follow from {listing(others)}. {way}"
    )


def confounded_lines(
    model: LinearModel, lines: Sequence[Line], also: Sequence[Line] = ()
) -> NoTest:
    """The last is named, as an interaction is more likely to be at fault than its factors.

    The design has `also` some lines that are not in the model.
    """
    line = lines[-1]
    others = model.confounders(line)
    few = "" if model.columns.layout.filled(line) else ", as too many of its cells are empty"
    return NoTest(
        f"{line.name} has no df left{few}: it is confounded with {listing(others)}. "
        + _way_out(model, also)
    )


def no_error(model: LinearModel) -> NoTest:
    return NoTest(f"The terms use up all the df, and leave none for the error. {_way_out(model)}")


def estimable_lines(layout: Layout, scores: Scores, lines: Sequence[Line]) -> list[Line]:
    """The main lines that add df; then, an order at a time, the interactions that have most of
    their cells and overlap nothing. An order that would leave no error is left out whole."""
    if (
        not any(line.factors[1:] and _has_cells(layout, line) for line in lines)
        and layout.rows > 5000
    ):
        return [line for line in lines if not line.factors[1:]]
    model = LinearModel(Columns(layout, scores), [k for k in lines if _has_cells(layout, k)])

    def adds(line: Line, others: Iterable[Line]) -> int:
        rest = [other for other in others if not other.contains(line)]
        return model.span([*rest, line], []).rank - model.span(rest, []).rank

    kept: list[Line] = []
    for line in (line for line in model.lines if not line.factors[1:]):
        kept += [line] if adds(line, kept) else []
    for order in range(2, len(layout.order) + 1):
        lost = [line for line in lines if len(line.factors) < order and line not in kept]
        tried = [
            k for k in model.lines if len(k.factors) == order and not any(map(k.contains, lost))
        ]
        clear = [
            k
            for k in tried
            if adds(k, kept + tried) == adds(k, filter(k.contains, kept + tried)) > 0
        ]
        if model.span(kept + clear, []).rank >= layout.rows:
            break
        kept += clear
    return kept


def _has_cells(layout: Layout, line: Line) -> bool:
    return layout.cells(line.members).count >= 0.75 * layout.full_size(line)


def _way_out(model: LinearModel, also: Sequence[Line] = ()) -> str:
    layout = model.columns.layout
    design, rows = (
        layout.design,
        np.repeat(np.arange(layout.rows), np.rint(model.columns.root**2).astype(int)),
    )
    scores = Scores("", np.zeros(layout.rows), 0, layout.factors).taken(rows)
    kept = (
        estimable_lines(Layout(design, scores.factors), scores, model.lines)
        if len(model.lines) < 128
        else []
    )
    if not kept or len(kept) == len(model.lines):
        return "Leave out a term."
    formula = write_formula(design.keeping([*kept, *also]))
    return f"Leave out what the scores cannot estimate. They allow this design:\n  {formula}"
