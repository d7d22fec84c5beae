"""Damage of the kinds that copying, typing and saving do. FUZZ_ROUNDS makes a run longer."""

import os
import re

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "100"))
PIECES = [
    *"()[]*:/|,;.\"'=#-\t\n 019×²\x1b\x00é", "1e999", "1e-999", "nan", "inf", "-1", "0", "0.0",
    "9" * 20,
    "Error", "Total", "NA", "S", "A", "df", " x ", "Error: id\n", "Residuals 4 5\n", "..", "",
]  # fmt: skip


def damaged(text, rng):
    for _ in range(rng.randint(1, 3)):
        parts = rng.choice([text.splitlines(keepends=True), re.split(r"(\W)", text), list(text)])
        if not parts:
            break
        at, other = rng.randrange(len(parts)), rng.randrange(len(parts))
        match rng.randrange(6):
            case 0:
                del parts[at]
            case 1:
                parts.insert(at, parts[other])
            case 2:
                parts[at], parts[other] = parts[other], parts[at]
            case 3:
                parts[at] = rng.choice(PIECES)
            case 4:
                parts.insert(at, rng.choice(PIECES))
            case 5:
                del parts[max(at, other) :]
        text = "".join(parts)
    return text
