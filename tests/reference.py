"""Analysis of variance by plain linear algebra. It shares no code and no rule with the engine.

A line's sum of squares is y'Py, for the projection P onto what its cells explain and its
sub-lines' cells do not. A component adds tr(P V)/df to the expected mean square, where V is the
covariance that its effects give the scores.
"""

from dataclasses import dataclass
from itertools import combinations, product
from math import inf, prod

import numpy as np


@dataclass
class Layout:
    levels: dict  # name: number of levels
    within: dict  # name: all that it is nested in
    population: dict  # name: its levels if fixed, inf if random
    unrestricted: bool = False

    def __post_init__(self):
        names = list(self.levels)
        self.cells = np.array(list(product(*map(range, self.levels.values()))))
        self.same = {
            n: np.equal.outer(c, c) * 1.0 for n, c in zip(names, self.cells.T, strict=True)
        }
        subsets = (frozenset(c) for k in range(len(names)) for c in combinations(names, k + 1))
        self.lines = [s for s in subsets if all(self.within[name] <= s for name in s)]
        grand = np.full((len(self.cells),) * 2, 1 / len(self.cells))
        self.projection = {}
        for line in self.lines:
            together = prod(self.same[name] for name in line)
            below = sum(p for other, p in self.projection.items() if other < line)
            self.projection[line] = together / together[0].sum() - grand - below
        self.df = {line: round(np.trace(p)) for line, p in self.projection.items()}

    def covariance(self, line):
        outer = set().union(*(self.within[name] for name in line))
        free = self.unrestricted and any(self.population[name] == inf for name in line)
        return prod(
            self.same[name] - (0 if free or name in outer else 1 / self.population[name])
            for name in line
        )

    def expectations(self):
        covariances = {line: self.covariance(line) for line in self.lines}
        return {
            line: {
                other: value
                for other, v in covariances.items()
                if abs(value := np.vdot(p, v) / self.df[line]) > 1e-9
            }
            for line, p in self.projection.items()
        }

    def sums_of_squares(self, scores):
        return {line: scores @ p @ scores for line, p in self.projection.items()}


def random_layout(rng, replicates=(1, 2), most=150):
    """A layout, and the formula and options that describe it to anovmodl."""
    while True:
        within = {}
        for name in rng.sample(["Lab", "Day", "Dose", "Pen", "Item"], rng.randint(2, 4)):
            outer = [other for other in within if rng.random() < 0.3]
            within[name] = set(outer).union(*(within[other] for other in outer))
        levels = {name: rng.randint(2, 4) for name in within}
        count = rng.choice(replicates)
        if prod(levels.values()) * count <= most:
            break
    unrestricted = rng.random() < 0.3
    sizes = {k: rng.choice([n, inf] + [n + 3] * (not unrestricted)) for k, n in levels.items()}
    formula = "*".join(k + f"({'*'.join(sorted(v))})" * bool(v) for k, v in within.items())
    options = {
        "random": [name for name, size in sizes.items() if size == inf],
        "population": {name: size for name, size in sizes.items() if levels[name] < size < inf},
        "unrestricted": unrestricted,
        "levels": dict(levels),
        "replicates": count,
    }
    if count > 1:
        within["Error"], levels["Error"], sizes["Error"] = set(within), count, inf
    return Layout(levels, within, sizes, unrestricted), formula, options


def key(line):
    """A result's line, as a layout has it."""
    return frozenset(line.factors + line.within)
