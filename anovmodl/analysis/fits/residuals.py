"""Least-squares residuals, with some terms' effects all taken as unknown constants."""

from collections.abc import Sequence

import numpy as np

from anovmodl.analysis.model.layout import Layout
from anovmodl.analysis.model.numbers import Numbers, product
from anovmodl.analysis.model.terms import Term, outermost
from anovmodl.analysis.scores import Floats, Scores


def swept(layout: Layout, scores: Scores, terms: Sequence[Term]) -> tuple[Floats, int | None]:
    """Where the terms are orthogonal, each one's cell means are taken away in turn."""
    left = scores.values - scores.values.mean()
    for cells in (layout.cells(term.members) for term in outermost(terms)):
        left = left - (np.bincount(cells.codes, left) / cells.sizes)[cells.codes]
    return left, None


def projected(layout: Layout, scores: Scores, terms: Sequence[Term]) -> tuple[Floats, int | None]:
    """For any terms, and with their df."""
    from anovmodl.analysis.model.columns import absorption
    from anovmodl.analysis.model.spans import Span, beside, indicators

    terms, place = outermost([Term(), *terms]), Numbers(terms, scores).rows
    cells = [layout.cells(term.members) for term in terms]
    sizes = {at: (term.members, cells[at].count) for at, term in enumerate(terms)}
    unit, local = absorption(layout, sizes)
    columns = [
        indicators(own.codes, own.count, product(term.numbers, place))
        for term, own in zip(terms, cells, strict=True)
    ]
    rows = (cells[at].rows for at in local)
    span = Span(
        beside([columns[at] for at in local], layout.rows),
        layout.cells(unit).codes[np.concatenate([np.zeros(0, np.intp), *rows])],
        beside([k for at, k in enumerate(columns) if at not in local], layout.rows),
    )
    y = scores.values - scores.values.mean()
    return y - span.fitted(y), layout.rows - span.rank
