"""Rows of scores as a matrix, with a row for each score or for each level of a random factor."""

from math import prod

import numpy as np

from anovmodl.analysis.model.layout import Layout
from anovmodl.analysis.scores import Sample, Scores


def by_score(layout: Layout, scores: Scores) -> Sample:
    """The groups are the cells of the outermost factors: only the fixed, if some are empty."""
    top = [f for f in layout.design.named_factors if not f.within and not f.subjects]
    names = [factor.name for factor in top]
    if not layout.complete(names):
        names = [factor.name for factor in top if factor.kind == "fixed"]
    while prod(len(scores.factors[name].labels) for name in names) > 100 * layout.rows:
        names.remove(max(names, key=lambda name: len(scores.factors[name].labels)))
    matrix, groups = scores.values[:, None], layout.grid(names)
    return Sample(scores.response, matrix, scores.offset, groups, layout.levels(names), {})


def by_unit(layout: Layout, scores: Scores, unit: str) -> Sample | None:
    """Averaged over whatever the factor is not simply crossed with."""
    design, units, groups = layout.design, layout.cells([unit]), layout.parents(unit)
    crossed = [
        f.name for f in design.named_factors if not f.within and f.name not in layout.closed([unit])
    ]
    cells, width = layout.cells([unit, *crossed]), layout.cells(crossed).count
    if not layout.complete(crossed) or cells.count != units.count * width or np.ptp(cells.sizes):
        return None
    sums = np.bincount(units.codes * width + layout.grid(crossed), scores.values)
    matrix = sums.reshape(units.count, width) / cells.sizes[0]
    between = {"": ("",) * groups.count}
    return Sample("", matrix, 0, groups.codes[units.rows], between, layout.levels(crossed))
