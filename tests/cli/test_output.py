import csv
import json
from pathlib import Path

import pytest

import anovmodl
from tests.figures import FOLDER

EXAMPLE = "echo 5 Y R F R C | anovmodl"


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_an_encoding_without_greek_gets_ascii(process, encoding):
    done = process(stdin="5 Y R F R C", PYTHONIOENCODING=encoding)
    assert (done.code, done.err) == (0, "")
    assert done.out.isascii()
    assert "nq theta(alpha)" in done.out


def test_a_transcript_is_the_same_everywhere(shell):
    shell(EXAMPLE + " > file", COLUMNS="33", FORCE_COLOR="1", TERM="xterm-256color")
    assert Path("file").read_text("utf-8") == shell(EXAMPLE, TERM="dumb").out


def test_head_ends_it_quietly(shell):
    done = shell("echo 20 Y R R R R R R C | anovmodl | head -n 3")
    assert (done.err, len(done.out.splitlines())) == ("", 3)


@pytest.mark.parametrize("flags", [[], ["--ascii"], ["--classic"]])
def test_design_20_fits_80_columns(run, flags):
    lines = run(*flags, stdin="20 Y R R R R R R C").out.splitlines()
    assert max(len(line) for line in lines if not line.startswith("  anovmodl")) <= 80


def test_help_opens_with_examples(run):
    assert run("--help").out.startswith("examples:")
    assert run("derive", "--help").out.startswith("examples:")
    assert run("--version").out == f"anovmodl {anovmodl.__version__}\n"


def test_a_file_takes_its_format_from_its_ending_and_is_kept(run):
    assert run("derive", 5, "-o", "a.json").code == 0
    assert run("derive", 1, "-o", "a.json").code == 2
    assert json.loads(Path("a.json").read_text())["design"]["name"] == "RBF-JK"
    assert run("derive", 1, "-o", "a.json", "--force").code == 0
    assert json.loads(Path("a.json").read_text())["design"]["name"] == "CRF-J"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("derve 5", "Did you mean derive"),
        ("derive 5 --randon B", "try --random"),
        ("derive 5 --random Z", "no factor called 'Z'"),
        ("derive 5 --levels A=1", "from 2"),
        ("derive 5 --levels A", "A=3,B=4"),
        ("derive 5 --random A --fixed A", "both"),
        ("derive 5 --population B=9", "--levels B=N"),
        ("analyze .", "no files of scores in"),
        ("derive 5 -o no/such.txt", "no folder"),
    ],
)
def test_bad_flags(run, arguments, words):
    done = run(*arguments.split())
    assert (done.code, done.out) == (2, "")
    assert words in done.said


def test_the_1987_flow_loads_no_numerical_library(process):
    done = process(stdin="5 N R F R C", PYTHONPROFILEIMPORTTIME="1")
    assert (done.code, "anovmodl.wizard" in done.err) == (0, True)
    assert not any(name in done.err for name in ("numpy", "scipy", "prompt_toolkit"))


@pytest.mark.parametrize(
    "command",
    [
        "derive A*B*C",
        "table baking-aov.txt --names Oven=A,Batch=B,Cook=C",
        "analyze baking.csv --response y --design Oven*Batch*Cook --names Oven=A,Batch=B,Cook=C",
        "power A*B*C --levels A=2,B=3,C=4 --replicates 2 --variance Error=1,A=1",
        "simulate A*B*C --levels A=2,B=3,C=4 --replicates 2 --variance Error=1 --runs 50",
    ],
)
def test_a_commands_csv_has_the_same_columns_for_every_design(run, monkeypatch, command):
    monkeypatch.chdir(FOLDER)
    fixed, quasi = (
        list(csv.DictReader(run(*command.split(), *more, "--format", "csv").out.splitlines()))
        for more in ([], ["--random", "B,C"])
    )
    assert list(fixed[0]) == list(quasi[0])
    assert (fixed[0]["test"], quasi[0]["test"]) == ("exact", "cochran")
