"""How often the 95% limits of REML's variances hold the truth: python -m tests.coverage RUNS."""

import sys

import numpy as np

from anovmodl import analyze


def groups(rng):
    g = np.repeat(np.arange(8), [2, 2, 3, 3, 4, 6, 8, 10])
    data = {"g": g, "y": rng.normal(size=8)[g] + rng.normal(size=len(g))}
    return data, "y ~ (1 | g)", {"g": 1, "Error": 1}


def raters(rng):
    essay, rater = np.indices((20, 6)).reshape(2, -1)[:, rng.random(120) < 0.5]
    y = 2 * rng.normal(size=20)[essay] + 0.5 * rng.normal(size=6)[rater]
    data = {"essay": essay, "rater": rater, "y": y + rng.normal(size=len(y))}
    return data, "y ~ (1 | essay) + (1 | rater)", {"essay": 4, "rater": 0.25, "Error": 1}


def slopes(rng):
    s, t = np.indices((15, 5)).reshape(2, -1)[:, rng.random(75) < 0.85]
    start, slope = rng.multivariate_normal([0, 0], [[4, 0.3], [0.3, 0.25]], 15).T
    data = {"s": s, "t": t, "y": start[s] + slope[s] * t + rng.normal(size=len(s))}
    return data, "y ~ t + (t | s)", {"s": 4, "t*s": 0.25, "Error": 1}


def serial(rng):
    kept = rng.random(100) < 0.85
    matrix = 0.6 ** np.abs(np.subtract.outer(range(5), range(5)))
    y = rng.multivariate_normal(np.zeros(5), matrix, 20).ravel()[kept]
    s, t = np.indices((20, 5)).reshape(2, -1)[:, kept]
    return {"s": s, "t": t, "y": y}, "y ~ factor(t) + ar1(t | s)", {"Error": 1}


def main(runs):
    for make in (groups, raters, slopes, serial):
        rng, held = np.random.default_rng(1), []
        for _ in range(int(runs)):
            data, model, truth = make(rng)
            result = analyze(data, model=model)
            held.append(
                [result[k].variance.low <= v <= result[k].variance.high for k, v in truth.items()]
            )
        print(make.__name__, dict(zip(truth, np.mean(held, axis=0).round(3).tolist(), strict=True)))


if __name__ == "__main__":
    main(*sys.argv[1:])
