"""Damaged input of every kind gives a result or a refusal. Anything else raises, and fails."""

import random
import shlex
from pathlib import Path

import pytest

from anovmodl.design.catalogue import FOLDER as DESIGNS
from tests.figures import FOLDER
from tests.fuzz import PIECES, ROUNDS, damaged

WIDE = "--between Group --within Time --measures t1..t6"
STUDY = "--random B --levels A=3,B=5 --replicates 4 --variance Error=1 --variance A=0.3"
LONG = "id,g,t,y\n" + "".join(
    f"s{s},{'ab'[s < 3]},{t},{(s * 7 + t * t * 3) % 11}.5\n" for s in range(6) for t in (1, 2, 3)
)
FORMATS = ["text", "json", "markdown", "latex", "csv"]


def survive(run, attempts):
    """`attempts` makes arguments and standard input from a random generator."""
    rng, codes = random.Random(1987), set()
    for _ in range(ROUNDS):
        arguments, stdin = attempts(rng)
        done = run(*arguments, "--format", rng.choice(FORMATS), stdin=stdin)
        assert done.code == 0 or (done.code == 2 and "anovmodl: " in done.err), (arguments, stdin)
        assert "\x1b" not in done.out + done.err, (arguments, stdin)
        codes.add(done.code)
    assert codes == {0, 2}


def test_formulas(run):
    formulas = ["A * B(A) * 'c d'", "S(A*B) * A * B * C", "School/Class/Pupil * Method"]
    survive(run, lambda rng: (["derive", damaged(rng.choice(formulas), rng)], ""))


def test_design_files(run):
    texts = [path.read_text("utf-8") for path in sorted(DESIGNS.glob("[!012]*.toml"))]

    def attempt(rng):
        Path("d.toml").write_text(damaged(rng.choice(texts), rng), "utf-8")
        return ["derive", "d.toml", "--sums-of-squares"], ""

    survive(run, attempt)


@pytest.mark.parametrize(
    ("text", "roles"),
    [
        ((DESIGNS / "midazolam.csv").read_text(), f"{WIDE} --all --trend Time"),
        (LONG, "--response y --subject id --between g --within t --all --pairwise t"),
        (LONG.replace(",", " "), "--response y --design g*t --random t --all"),
    ],
    ids=["wide", "long", "spaces"],
)
def test_data_files(run, text, roles):
    survive(run, lambda rng: (["analyze", "-", *roles.split()], damaged(text, rng)))


def test_data_files_in_the_wizard(run):
    def attempt(rng):
        Path("long.csv").write_text(damaged(LONG, rng), "utf-8")
        return [], "L long.csv Y F F X A"

    survive(run, attempt)


def test_piped_answers(run):
    Path("table.txt").write_text((FOLDER / "baking-aov.txt").read_text("utf-8"), "utf-8")
    scripts = [
        "5 Y R F R C E A H O M C A R R R S",
        "O D Method School Teacher done none none School Y N F R R C O P Method*School",
        "3 N R F R P A N S 0.8 3 4 2 1 0.5 M O 4 3 5 1 A*B 1 done",
        "T F table.txt F R R S P Oven P 3 4 2 5 1 1 1 1 1 S",
        "2 N R F T M 8 3 41.2 3.06",
        "L midazolam Y Time F F K W Group Control=1,Same=-1 X M O U",
    ]

    def attempt(rng):
        words = rng.choice(scripts).split()
        words[rng.randrange(len(words))] = rng.choice([*"AEHOTLPMDXKRFSCNY2", *PIECES])
        return [], rng.choice([" ".join(words), damaged(rng.choice(scripts), rng)])

    survive(run, attempt)


def test_flags(run):
    commands = [
        "derive 8 --random B --population C=12 --levels C=4 --names A=Drug --explain B",
        "derive 5 --pool S*A*B --unrestricted --random A --quasi satterthwaite",
        "table --design 2 --levels S=8,A=3 --ms A=41.2 --ms S=9.75 --ms S*A=3.06 --estimated 1",
        f"analyze midazolam {WIDE} --contrast 'Group: Control=1, Same=-1' --alpha 0.01",
        f"power A*B {STUDY} --variance A*B=0.2 --solve B --line A --target 0.9 --alpha 0.01",
        f"simulate A*B*C {STUDY} --levels C=2 --random C --runs 200 --seed 3",
        f"power A*B*C {STUDY} --levels C=2 --random C --quasi satterthwaite",
    ]

    def attempt(rng):
        words = shlex.split(rng.choice(commands))
        at = rng.randrange(1, len(words))
        words[at] = damaged(words[at], rng).replace("\0", "")
        return words, ""

    survive(run, attempt)
