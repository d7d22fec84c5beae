import shlex
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    "answers",
    [
        "5 N R F R C",
        "\ufeff5\r\n\r\nn\r\nr\r\nf\r\nr\r\nc\r\n",
        "# raters are B\nrbf-jk no Random fixed RANDOM cochran # done",
        "5 N R F R C".encode("utf-16"),
        "1 N R F D 5 N R R R S A R F R C Q",
    ],
)
def test_answers_as_people_write_them(run, answers):
    wanted = run("derive", 5, "--random", "B", "--format", "json").json
    assert run("--format", "json", stdin=answers).json == wanted


@pytest.mark.parametrize(
    ("answers", "words"),
    [("5 N R maybe", "R (random) or F (fixed)"), ("5 N R F", "factor B"), ("21", "1 to 20")],
)
def test_a_stop_names_the_question(run, answers, words):
    done = run(stdin=answers)
    assert done.code == 2
    assert words in " ".join(done.err.split())


def test_a_surplus_method_is_skipped(run):
    done = run(stdin="5 N R F F S Q")
    assert (done.code, "skipped" in done.err) == (0, True)


@pytest.mark.parametrize(
    "answers",
    [
        "5 Y R F R S E A H",
        "5 N R F R C O N Child Drug Rater O L 10 2 3 O M",
        "3 N R F R O P A*B",
        "3 N R F F O F B 4 12 C",
        "O D Method School Teacher done none none School Y N F R R C",
        "O K gauge-rr N R R",
        "'A*B(A)' N F R",
    ],
)
def test_the_offered_command_repeats_the_result(run, answers):
    done = run("--format", "json", stdin=answers)
    assert run(*shlex.split(done.command)[1:], "--format", "json").json == done.json


def test_saving_asks_before_it_replaces(run):
    assert run(stdin="5 N R F R C W a.md W d.toml").code == 0
    Path("a.md").write_text("mine")
    assert "Nothing was saved" in run(stdin="d.toml N C W a.md N").out
    assert Path("a.md").read_text() == "mine"
