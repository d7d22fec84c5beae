"""Rows of scores as a matrix, with a row for each score or for each level of a random factor."""

from collections.abc import Callable, Collection
from functools import cache
from math import prod

import numpy as np

from anovmodl.analysis.model.layout import Layout
from anovmodl.analysis.scores import Sample, Scores
from anovmodl.design.model import ERROR
from anovmodl.engine.derivation import Derivation


def by_score(layout: Layout, scores: Scores, among: Collection[str] | None = None) -> Sample:
    """The groups are the cells of the outermost factors: only the fixed, if some are empty."""
    top = [f for f in layout.design.named_factors if not f.within and not f.subjects]
    top = top if among is None else [factor for factor in top if factor.name in among]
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


def repeated_over(derivation: Derivation, name: str) -> str | None:
    """The random factor, if any, whose interaction with a fixed line is that line's error."""
    design, ratio = derivation.design, derivation.tests.get(name)
    if not (ratio and ratio.exact and derivation.is_fixed(name)) or design.replicated:
        return None
    error = derivation.lines[ratio.uses[1]]
    if error.name == ERROR or derivation.pooled_into(error.name):
        return None
    sampled = [f for f in map(design.factor, error.factors) if f.kind != "fixed"]
    crossed = (
        all(not design.factor(f).within for f in error.factors if f != sampled[0].name)
        if sampled
        else False
    )
    return sampled[0].name if len(sampled) == 1 < len(error.factors) and crossed else None


def repeated(
    derivation: Derivation, of_unit: Callable[[str], Sample | None]
) -> Callable[[str], Sample | None]:
    """For each line, the scores by the unit that it is repeated over. Each is made once."""
    of_unit = cache(of_unit)
    return lambda name: of_unit(unit) if (unit := repeated_over(derivation, name)) else None
