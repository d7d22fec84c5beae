"""Seeded made-up studies with slopes and correlated errors, many of them small or at a bound."""

import numpy as np

SLOPES = [
    "y ~ A*x + (x | S)",
    "y ~ A*x + (x || S)",
    "y ~ A + x + I(x^2) + (x + I(x^2) | S)",
    "y ~ A*B + (B | S)",
    "y ~ A*x + B + (x + B | S)",
    "y ~ A*x + (x | S) + (1 | I)",
    "y ~ B*x + (x | S) + (B | I)",
    "y ~ A + x + (x | G) + (x | G:S)",
    "y ~ A*B*z + (1 | S) + (0 + z | S)",
    "y ~ A + A:x + (0 + B | S)",
]
ERRORS = [
    "y ~ A*T + us(T | S)",
    "y ~ A*T + z + ar1(T | S)",
    "y ~ A*T + ar1h(T | S)",
    "y ~ A*x + us(T | A / S)",
]


def study(seed, subjects=(8, 30), times=(5, 10)):
    """Each source of variation is absent, slight or large. A tenth of the scores are lost."""
    rng = np.random.default_rng(seed)
    count, width = rng.integers(*subjects), rng.integers(*times)
    s, t = np.indices((count, width)).reshape(2, -1)
    a, b, g, i = s % rng.integers(2, 4), rng.integers(3, size=len(s)), s % 7, (s + t) % 9
    x, z = t + 1.0, rng.normal(5, 2, len(s)).round(2)

    def effect(codes, times=1.0):
        return rng.choice([0, 0.3, 1.5]) * rng.normal(size=codes.max() + 1)[codes] * times

    noise = rng.normal(size=(count, width))
    noise[:, 1:] += rng.choice([0, 0.7]) * noise[:, :-1]
    y = 20 + 0.3 * a + 0.2 * x + noise.ravel() + effect(s) + effect(s, x / 3) + effect(3 * s + b)
    y += effect(i) + effect(g, x / 3) + effect(3 * i + b) / 2
    kept = rng.random(len(s)) > 0.1
    labels = {"S": s, "T": t, "A": a, "B": b, "G": g, "I": i}
    found = {k: [f"{k.lower()}{c}" for c in codes[kept]] for k, codes in labels.items()}
    return found | {"x": x[kept].tolist(), "z": z[kept].tolist(), "y": y[kept].round(3).tolist()}
