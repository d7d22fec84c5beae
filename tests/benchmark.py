"""Speed and memory, as whole processes: python -m tests.benchmark. Needs the extra called bench.

Each figure is the median of several runs, in which the two sides of a ratio take turns. This
process stays small, since a child's peak memory starts from its parent's.
"""

import os
import random
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

ANOVMODL = shlex.quote(str(Path(sys.executable).with_name("anovmodl")))
PYTHON = shlex.quote(sys.executable)
BARE = f"{PYTHON} -c 'import rich.console, rich.table, prompt_toolkit'"
PINGOUIN = (
    "import sys, pandas, pingouin; print(pingouin.mixed_anova(pandas.read_csv(sys.argv[1]), "
    "dv='y', within='time', subject='id', between='group'))"
)
# Compiled modules are kept, as in any installed package.
ENVIRONMENT = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
STUDY = "A*B*C --random A,B,C --levels A=3,B=4,C=5 --replicates 2 --variance Error=1"


def once(command):
    """Seconds and megabytes. What stands before ' | ' is standard input."""
    answers, _, command = command.rpartition(" | ")
    start = time.perf_counter()
    child = subprocess.Popen(
        shlex.split(command), stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, env=ENVIRONMENT
    )
    child.stdin.write(answers.encode())
    child.stdin.close()
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"This failed: {command}")
    return time.perf_counter() - start, usage.ru_maxrss / 2 ** (
        20 if sys.platform == "darwin" else 10
    )


def compare(title, ours, theirs, rounds, time_target, memory_target=None):
    once(ours), once(theirs)  # compiles the modules, and fills the disk's cache
    runs = [(*once(ours), *once(theirs)) for _ in range(rounds)]
    seconds, size, their_seconds, their_size = map(median, zip(*runs, strict=True))
    rows = [
        (title, f"{seconds:.2f} s", f"{their_seconds:.2f} s", seconds / their_seconds, time_target)
    ]
    if memory_target:
        rows.append(
            (
                "  its memory",
                f"{size:.0f} MB",
                f"{their_size:.0f} MB",
                size / their_size,
                memory_target,
            )
        )
    for name, one, other, ratio, target in rows:
        verdict = f"{target:>6}x  {'met' if ratio <= target else 'MISSED'}"
        print(f"{name:<44}{one:>8}{other:>9}{ratio:>7.2f}x{verdict}", flush=True)


def long_file(folder, subjects, times):
    path, rng = Path(folder, f"{subjects}.csv"), random.Random(subjects)
    with path.open("w") as file:
        file.write("id,group,time,y\n")
        for subject in range(subjects):
            level = rng.gauss(50, 5)
            for at in range(times):
                file.write(f"s{subject},g{subject % 4},t{at},{rng.gauss(level + at, 3):.3f}\n")
    return shlex.quote(str(path))


def analysis(file):
    return f"{ANOVMODL} analyze {file} --response y --subject id --between group --within time"


def pingouin(file):
    return f"{PYTHON} -W ignore -c {shlex.quote(PINGOUIN)} {file}"


def crossed(factors):
    names = "ABCDEFGHJKLM"[:factors]
    return f"{ANOVMODL} derive {'*'.join(names)} --random {','.join(names)} --format json"


def simulation(runs):
    return f"{ANOVMODL} simulate {STUDY} --runs {runs}"


def main():
    print(f"{'':<44}{'this':>8}{'against':>9}{'ratio':>8}{'target':>7}")
    print("Against importing rich and prompt_toolkit")
    compare("The 1987 example, piped", f"5 N R F R C | {ANOVMODL}", BARE, 15, 1.25)
    compare("Design 20, all random, piped", f"20 Y R R R R R R C | {ANOVMODL}", BARE, 9, 3)
    compare("Ten crossed random factors to JSON", crossed(10), BARE, 5, 10)
    print("Against a simulation of one run")
    compare("100,000 runs of three factors", simulation(100_000), simulation(1), 9, 2)
    with tempfile.TemporaryDirectory() as folder:
        small, tenth, large = (long_file(folder, *s) for s in ((24, 6), (10**4, 10), (10**5, 10)))
        print("Against pingouin.mixed_anova")
        compare("144 rows", analysis(small), pingouin(small), 11, 0.25)
        compare("1,000,000 rows", analysis(large), pingouin(large), 9, 0.33, 0.6)
        print("Against a tenth of the size")
        compare("1,000,000 rows", analysis(large), analysis(tenth), 5, 10, 10)
    compare("1,000,000 runs", simulation(10**6), simulation(10**5), 5, 10, 10)


if __name__ == "__main__":
    main()
