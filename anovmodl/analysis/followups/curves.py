"""The fitted lines of a number, and the scores that they pass through."""

from math import prod

import numpy as np

from anovmodl.analysis.findings.described import Curve, Curves
from anovmodl.analysis.fits.fit import Fit
from anovmodl.analysis.followups.estimates import cells

_MOST_LINES, _MOST_POINTS, _STEPS = 8, 2000, 24


def curves(fit: Fit) -> Curves | None:
    """For the first number whose slope differs among levels, or among random groups; or, where
    there are no means to plot, for the first of all."""
    model, levels = fit.model, fit.sample.levels
    sloped = {number.column for line in model.random_lines for number in line.numbers}
    terms = [term for term in model.fixed if term.numbers]
    chosen = [k for k in terms if k.members] or [k for k in terms if k.numbers[0].column in sloped]
    if not (fit.at_numbers and (chosen := chosen or ([] if levels else terms))):
        return None
    column, names = chosen[0].numbers[0].column, list[str]()
    own = [name for k in chosen if k.numbers[0].column == column for name in k.members]
    for name in dict.fromkeys(own or levels):
        if name in levels and prod(len(levels[k]) for k in (*names, name)) <= _MOST_LINES:
            names.append(name)
    layout, scores = fit.long()
    x, y = scores.amounts(column), scores.values + scores.offset
    grid, shown = layout.grid(names), np.zeros(len(x), bool)
    shown[np.lexsort((y, x))[np.linspace(0, len(x) - 1, _MOST_POINTS).round().astype(int)]] = True
    found = []
    for at, cell in enumerate(cells({name: levels[name] for name in names})):
        if not (rows := grid == at).any():
            continue
        along = np.linspace(x[rows].min(), x[rows].max(), _STEPS + 1)
        labels = {k: np.full(len(along), levels[k].index(level)) for k, level in cell.items()}
        fitted, estimable = fit.at_numbers(labels, {column: along})
        line = (k[estimable].tolist() for k in (along, fitted + scores.offset))
        points = (k[rows & shown].tolist() for k in (x, y))
        found.append(Curve(cell, *map(tuple, line), *map(tuple, points)))
    if not any(line.x for line in found):
        return None
    others = dict.fromkeys(k.column for term in terms for k in term.numbers if k.column != column)
    averaged = tuple(name for name in levels if name not in names)
    return Curves(column, tuple(found), averaged, tuple(others), int(shown.sum()))
