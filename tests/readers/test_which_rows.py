"""Which rows are scores: the plain reading, proof, doubts, the user's word, and the ledger."""

import json
import random
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from scipy import stats

from anovmodl import AnovmodlError, analyze
from anovmodl.readers.scores.sheet import Sheet
from tests.formats import READ, written
from tests.fuzz import ROUNDS

LOOKALIKES = [
    ["Control", "10", "20"],
    ["Vehicle", "1", "3", "10"],
    ["wild", "het", "null"],
    ["Teil", "Gesamt", "Summe"],
    ["Baja", "Alta", "Media"],
    ["Min", "Mean", "Max", "Total"],
    ["EU", "SA", "NA"],
    ["lo", "hi"],
    ["do", "re", "mi"],
    ["None", "SD", "n"],
    ["合計", "平均", "対照"],
    ["y", "g", "Count"],
]
GROUPS = {
    "Low": [21.4, 25.1, 19.8, 23.3],
    "Mid": [26.7, 24.2, 29.9],
    "High": [31.5, 27.6, 33.8, 30.1, 35.2],
}
LINES = [f"{group},{y}" for group, scores in GROUPS.items() for y in scores]
ROLES = {"response": "y", "between": "g"}


def saved(*lines, name="d.csv"):
    Path(name).write_text("\n".join(lines) + "\n", "utf-8")
    return name


def book_of(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book, book.active


def f_of(*groups):
    return pytest.approx(stats.f_oneway(*(groups or GROUPS.values())).statistic)


def left_out(result):
    return {entry["where"]: entry["why"] for entry in result.to_dict()["ledger"]["left_out"]}


@pytest.mark.parametrize("side_by_side", [False, True])
def test_relabelling_a_clean_file_never_changes_which_rows_are_used(side_by_side):
    for seed in range(2 * ROUNDS):
        rng = random.Random(seed)
        levels, whole, size = rng.choice(LOOKALIKES), rng.random() < 0.5, rng.randint(3, 8)
        groups = [
            [rng.randint(1, 7) if whole else round(rng.gauss(50, 9), 1) for _ in range(size)]
            for _ in levels
        ]
        if side_by_side:
            lines = [",".join(map(str, row)) for row in [levels, *zip(*groups, strict=True)]]
            result = analyze(saved(*lines), groups="Dose")
        else:
            groups[-1].pop()
            lines = [f"{k},{y}" for k, scores in zip(levels, groups, strict=True) for y in scores]
            lines = rng.sample(lines, len(lines)) if rng.random() < 0.5 else lines
            result = analyze(saved("Dose,Weight", *lines), response="Weight", between="Dose")
        assert (left_out(result), result["Dose"].test.f) == ({}, f_of(*groups)), seed


@pytest.mark.parametrize(
    "scores",
    [
        [list(range(size)) for size in range(5, 30)],  # the last is the count of the others
        [[k, k + 3.1, k + 4.7, k + 5.2, k + 5.2] for k in range(25)],  # a plateau
        [[1, 2, 3]] * 25,
        [[55, 53, 54], [26, 38, 32], [78, 92, 85], [92, 100, 96], [49, 51, 50], [80, 86, 83]],
        [[0] * 9 + [k % 3] for k in range(25)],
    ],
    ids=range(5),
)
def test_regular_scores_are_no_summaries(scores):
    lines = [f"g{at},{y}" for at, group in enumerate(scores) for y in group]
    assert left_out(analyze(saved("g,y", *lines), **ROLES)) == {}


def test_a_summary_is_proven_by_arithmetic_and_can_be_kept():
    name = saved("g,y", *LINES, "Yhteensä,328.6")
    result = analyze(name, **ROLES)
    assert (result["g"].test.f, left_out(result)) == (
        f_of(),
        {"line 14": "a summary of other rows"},
    )
    for way in ({"keep": "summaries"}, {"as_is": True}):
        kept = analyze(name, **ROLES, **way)
        assert (kept["g"].test.f, kept.to_dict()["doubts"]) == (f_of(*GROUPS.values(), [328.6]), [])


def test_a_word_alone_is_a_doubt_and_the_row_stays(run):
    command = "analyze", saved("g,y", *LINES, "Total,300"), "--response", "y", "--between", "g"
    found = run(*command, "--format", "json").json
    assert found["lines"][0]["test"]["f"] == f_of(*GROUPS.values(), [300])
    assert [
        "line 14 (Total)" in doubt and "--drop possible-summaries" in doubt
        for doubt in found["doubts"]
    ] == [True]
    found = run(*command, "--drop", "possible-summaries", "--format", "json").json
    assert (found["lines"][0]["test"]["f"], found["doubts"]) == (f_of(), [])


def test_a_label_lowers_the_bar_only_if_all_its_rows_match():
    def ledger(*means):
        groups = zip(GROUPS.items(), means, strict=True)
        lines = [k for (g, ys), mean in groups for k in (*(f"{g},{y}" for y in ys), f"Mean,{mean}")]
        return list(left_out(analyze(saved("g,y", *lines), **ROLES)))

    assert ledger(22.4, 26.9, 31.6) == ["line 6", "line 10", "line 16"]
    assert ledger(22.4, 28.0, 31.6) == []


@pytest.mark.parametrize(
    "options",
    [{"keep": "sumaries"}, {"keep": "codes", "drop": "codes"}, {"keep": "codes", "as_is": True}],
)
def test_choices_that_make_no_sense_are_refused(options):
    with pytest.raises(AnovmodlError, match=r"summaries|Choose one"):
        analyze(saved("g,y", *LINES), **ROLES, **options)


def test_as_it_is_the_first_row_is_the_headings():
    name = saved("3,1,2", "4,6,9", "5,8,7", "2,6,9")
    assert analyze(name, groups="g").to_dict()["ledger"]["scores"] == 12
    assert analyze(name, groups="g", as_is=True)["g"].test.f == f_of(
        [4, 5, 2], [6, 8, 6], [9, 7, 9]
    )


def test_numbers_under_the_headings_stay_if_they_could_be_scores():
    name = saved("id,a,b,c", ",1,2,3", "p1,2,4,3", "p2,3,1,5", "p3,2,5,4", "p4,1,3,3")
    result = analyze(name, measures="a..c")
    assert (result["Subjects"].df, "line 2" in result.to_dict()["doubts"][0]) == (4, True)
    assert analyze(name, measures="a..c", drop="headings")["Subjects"].df == 3


@pytest.mark.parametrize(
    "top",
    [
        ["STRING\tINTEGER\tINTEGER", "VARIABLE\tSESSION\tVARIABLE", "2\t1\t3", "g\tBlock\ty"],
        ["C:\\study\\merged.emrg", "g\tBlock\ty"],
    ],
)
def test_the_heading_rows_of_eprime(top, run):
    name = saved(*top, *(line.replace(",", "\t1\t") for line in LINES))
    assert analyze(name, **ROLES)["g"].test.f == f_of()
    assert "--response y" in run("analyze", name, "--format", "json").json["command"]


def test_the_row_title_of_prism():
    rows = ["0,9.3,10.5,13.8,11.4", "1,11.6,9.4,12.3,13.4", "2,12.2,11.2,12.8,14.1"]
    result = analyze(saved(",WT,,KO,", "Month,,,,", *rows), between="Month", groups="G")
    assert (result["G"].ss, result["Error"].df) == (pytest.approx((77.8 - 64.2) ** 2 / 12), 6)


def test_a_column_that_counts_needs_more_than_three_rows_to_prove_it():
    result = analyze(saved("Control,Low,High", "1,5,6", "2,7,8", "3,4,5"), groups="g")
    assert result["g"].test.f == f_of([1, 2, 3], [5, 7, 4], [6, 8, 5])
    assert "counts the rows: Control" in result.to_dict()["doubts"][0]
    result = analyze(saved("Rep,Low,High", "1,5,6", "2,7,8", "3,4,5"), groups="g")
    assert (result["g"].test.f, list(left_out(result))) == (
        f_of([5, 7, 4], [6, 8, 5]),
        ["column Rep"],
    )


def test_two_people_may_be_alike_but_an_id_comes_once():
    def dropped(heading):
        lines = [f"{20 + 3 * at},{line}" for at, line in enumerate(LINES)]
        return left_out(analyze(saved(f"{heading},g,y", *lines, lines[4]), **ROLES))

    assert (dropped("Age"), dropped("ID")) == ({}, {"line 14": "entered twice"})


@pytest.mark.parametrize("mark", ['""""', "''", "〃", '"-""-"', ""])
def test_ditto_marks_and_labels_written_once(mark):
    lines = [f"{mark if at else g},{y}" for g, ys in GROUPS.items() for at, y in enumerate(ys)]
    assert analyze(saved("g,y", *lines), **ROLES)["g"].test.f == f_of()


def test_labels_that_were_lost_are_not_filled_in_unasked():
    labels = ["m", "", "", "f", "", "f", "", "", "", "m", "", "m"]
    name = saved(
        "g,y", *(f"{g},{line.split(',')[1]}" for g, line in zip(labels, LINES, strict=True))
    )
    with pytest.raises(AnovmodlError, match="blank on lines 3 to 4, 6, 8 to 10 and 12"):
        analyze(name, **ROLES)
    assert analyze(name, **ROLES, drop="blank-labels")["g"].test.f == f_of(
        [21.4, 33.8, 35.2], [23.3, 24.2]
    )
    assert analyze(name, **ROLES, keep="blank-labels")["Error"].df == 10


def test_na_is_missing_if_r_says_so_or_it_is_rare():
    def rows(quote, count, **options):
        lines = [f"{quote}{line.replace(',', quote + ',')}" for line in LINES]
        lines += [f"NA,{20 + at}" for at in range(count)]
        result = analyze(saved(f"{quote}g{quote},{quote}y{quote}", *lines), **ROLES, **options)
        return result.to_dict()["ledger"]["scores"], len(result.to_dict()["doubts"])

    assert [rows('"', 5), rows("", 5), rows("", 1)] == [(12, 0), (17, 1), (12, 1)]
    assert [rows("", 5, drop="na-labels"), rows("", 1, keep="na-labels")] == [(12, 0), (13, 0)]


WIDE = [
    "id,g,a,b,c",
    "p1,u,3.1,4.4,6.0",
    "p2,u,2.2,,5.1",
    "p3,u,4.0,4.9,7.7",
    "p4,,1.0,2.5,3.9",
    ",,,,",
]
WIDE += [
    "p5,v,5.2,6.1,6.4",
    "p6,v,4.4,7.3,8.8",
    "p7,v,6.3,6.6,9.1",
    "n,,7,6,7",
    "Sum,,26.2,31.8,47.0",
]
ACROSS = {"between": "g", "within": "T", "measures": "a..c"}


@pytest.mark.parametrize("format", [*READ, "csv"])
def test_every_report_opens_with_the_ledger(format):
    result = analyze(saved(*WIDE), **ACROSS)
    text = result.render("csv") if format == "csv" else written(result, format).prose
    assert "15 scores from 9 rows; 4 rows left out." in text
    assert text.index("15 scores") < text.index("g is missing: line 5")


def test_each_exclusion_has_its_place_and_reason():
    both = {"line 5": "g is missing"} | dict.fromkeys(
        ["line 10", "line 11"], "a summary of other rows"
    )
    assert left_out(analyze(saved(*WIDE), **ACROSS)) == both | {
        "line 3": "its subject lacks a score"
    }
    mixed = analyze(saved(*WIDE), **ACROSS, method="reml")
    assert left_out(mixed) == both | {"line 3, column b": "no score"}
    assert "17 scores from 9 rows; 3 rows and 1 cell left out." in mixed.render()


def test_the_ledger_of_filters_covariates_and_averages():
    ages = [31, 25, "", 44, 28, 39, 17, 52, 33, 41, 29, 36]
    name = saved("g,y,age", *(f"{k},{age}" for k, age in zip(LINES, ages, strict=True)), "Low,,30")
    result = analyze(name, **ROLES, covariate="age", where="y!=29.9")
    assert left_out(result) == {
        "line 4": "the covariate age is missing",
        "line 8": "not y != 29.9",
        "line 14": "no score",
    }
    assert "10 scores from 13 rows; 3 left out." in result.render()
    trials = [f"s{at % 3},t{at % 2},{np.sin(at * at):.2f}" for at in range(14)]
    result = analyze(saved("s,t,y", *trials, "s0,t0,"), response="y", subject="s", within="t")
    assert "14 scores from 15 rows; 1 left out." in result.render()


def test_a_row_that_is_lost_unaccounted_stops_the_analysis(monkeypatch):
    monkeypatch.setattr(Sheet, "without", lambda sheet, rows, why: replace(sheet.taken(~rows)))
    with pytest.raises(AnovmodlError, match="do not add up: 13 cells were read, 12 used and 0"):
        analyze(saved("g,y", *LINES, "Total,328.6"), **ROLES)


def test_merged_cells_are_read_from_the_workbook():
    rows = [[g if at == 0 else None, y] for g, ys in GROUPS.items() for at, y in enumerate(ys)]
    book, sheet = book_of([["g", "y"], *rows, [None, 99.5]])
    for span in ("A2:A5", "A6:A8", "A9:A13"):
        sheet.merge_cells(span)
    book.save("d.xlsx")
    result = analyze("d.xlsx", **ROLES)
    assert (result["g"].test.f, left_out(result)) == (f_of(), {"row 14": "g is missing"})
    book, sheet = book_of(
        [["Low", None, "High"], [1.5, 2.5, 7.1], [3.5, 2.0, 6.2], [2.2, 1.1, 9.4]]
    )
    sheet.merge_cells("A1:B1")
    book.save("d.xlsx")
    wanted = f_of([1.5, 2.5, 3.5, 2.0, 2.2, 1.1], [7.1, 6.2, 9.4])
    assert analyze("d.xlsx", groups="g")["g"].test.f == wanted


def test_a_merged_score_counts_once():
    book, sheet = book_of([["g", "y"], *([g, y] for g, ys in GROUPS.items() for y in ys), ["High"]])
    sheet.merge_cells("B13:B14")
    book.save("d.xlsx")
    assert analyze("d.xlsx", **ROLES)["g"].test.f == f_of()


def test_hidden_columns_and_rows_are_doubts_that_can_be_dropped():
    scores = np.random.default_rng(1).normal(9, 2, (6, 4)).round(1)
    book, sheet = book_of([list("abcd"), *scores.tolist()])
    sheet.column_dimensions["B"].hidden = sheet.row_dimensions[3].hidden = True
    book.save("d.xlsx")
    result = analyze("d.xlsx", groups="g")
    assert (result["g"].test.f, len(result.to_dict()["doubts"])) == (f_of(*scores.T), 2)
    result = analyze("d.xlsx", groups="g", drop="hidden-rows,hidden-columns")
    assert result["g"].test.f == f_of(*np.delete(scores, 1, 0).T[[0, 2, 3]])
    assert analyze("d.xlsx", groups="g", as_is=True).to_dict()["doubts"] == []
    assert "Warning: The sheet hides b" in analyze("d.xlsx", groups="g", measures="a,b").render()


def test_durations_computed_levels_and_a_read_me_sheet():
    doses = dict(zip(GROUPS, [[0.1], [0.3, 0.1 + 0.2], [0.7 + 0.1, 0.8]], strict=True))
    rows = [
        [doses[g][at % len(doses[g])], timedelta(hours=y)]
        for g, ys in GROUPS.items()
        for at, y in enumerate(ys)
    ]
    book, _ = book_of(
        [["Read me"], ["Collected in 2021, on 3 days."], ["1. Ask the lab."], ["2) Cite us."]]
    )
    sheet = book.create_sheet("Data")
    for row in [["g", "y"], *rows]:
        sheet.append(row)
    book.save("d.xlsx")
    result = analyze("d.xlsx", **ROLES, means=True)
    assert (result["g"].test.f, result.means[0].mean) == (f_of(), pytest.approx(22.4 * 3600))
    frame = {"g": [row[0] for row in rows], "y": [y for ys in GROUPS.values() for y in ys]}
    assert analyze(frame, **ROLES)["g"].test.f == f_of()
    assert analyze(frame, **ROLES, where="g<=0.3")["g"].test.f == f_of(GROUPS["Low"], GROUPS["Mid"])


@pytest.mark.parametrize("decimal", ["comma", "point", None])
def test_a_duration_is_the_same_under_either_decimal_mark(decimal):
    name = saved("g;y", "a;0:01:02,125", "a;0:01:04.3750000000000002", "b;1:00:00", "b;0:59:58,5")
    means = analyze(name, **ROLES, decimal=decimal, means=True).means
    assert [mean.mean for mean in means[:2]] == pytest.approx([63.25, 3599.25])


def test_a_workbook_with_whole_lines_in_its_first_column_or_a_stray_cell():
    book, sheet = book_of([[line] for line in ["g,y", *LINES]])
    book.save("d.xlsx")
    assert analyze("d.xlsx", **ROLES)["g"].test.f == f_of()
    sheet["XFD1048576"] = "x"
    book.save("d.xlsx")
    with pytest.raises(AnovmodlError, match="stray cell"):
        analyze("d.xlsx", **ROLES)


FRAME = pd.DataFrame([(g, y) for g, ys in GROUPS.items() for y in ys], columns=["g", "y"])


def test_the_floats_of_stata():
    frame = FRAME.assign(g=FRAME["g"].map({"Low": 0.1, "Mid": 0.3, "High": 0.7}))
    frame.loc[12] = 0.1, -99.9
    frame.astype("float32").to_stata("d.dta", write_index=False)
    result = analyze("d.dta", **ROLES, missing=[-99.9], where="g<=0.3")
    assert result["g"].test.f == f_of(GROUPS["Low"], GROUPS["Mid"])


def test_the_dates_and_times_of_spss():
    days = FRAME["g"].map({"Low": 1, "Mid": 2, "High": 3}) * 86_400
    frame = FRAME.assign(y=FRAME["y"] * 3600, g=days, born=1e18)
    pyreadstat.write_sav(
        frame, "d.sav", variable_format={"y": "TIME8", "g": "DATE11", "born": "DATE11"}
    )
    result = analyze("d.sav", **ROLES, means=True)
    assert (result["g"].test.f, result.means[0].cell["g"]) == (f_of(), "1582-10-15")


@pytest.mark.parametrize(
    ("code", "label", "scores", "doubts"),
    [(9, "No answer", 11, 0), (6, "Don't know", 12, 1), (0, "Refuses all food", 12, 0)],
)
def test_a_values_label_is_no_proof(code, label, scores, doubts):
    frame = FRAME.assign(y=[code, 1, 2, 3, 2, 4, 3, 5, 4, 5, 3, 4])
    pyreadstat.write_sav(frame, "d.sav", variable_value_labels={"y": {code: label}})
    found = analyze("d.sav", **ROLES).to_dict()
    assert (found["ledger"]["scores"], len(found["doubts"])) == (scores, doubts)
    assert analyze("d.sav", **ROLES, keep="codes").to_dict()["ledger"]["scores"] == 12


def test_words_are_no_covariate():
    with pytest.raises(AnovmodlError, match=r"covariate sex holds words.* factor"):
        analyze(FRAME.assign(sex=list("fm") * 6), **ROLES, covariate="sex")


def test_a_wide_file_with_a_row_for_each_of_a_subjects_conditions():
    scores = np.random.default_rng(4).normal(9, 2, (5, 2, 3)).round(1)
    rows = (f"p{s},c{c},{','.join(map(str, scores[s, c]))}" for s, c in np.ndindex(5, 2))
    name = saved("ID,Cond,a,b,c", *rows)
    doubt = analyze(name, within="T", measures="a..c").to_dict()["doubts"][0]
    assert 'subject="ID", within=["Cond", "T"]' in doubt
    result = analyze(name, subject="ID", within="Cond,T", measures="a..c")
    assert result["Cond"].test.f == pytest.approx(
        stats.ttest_rel(*scores.mean(axis=2).T).statistic ** 2
    )
    with pytest.raises(AnovmodlError, match="Name the subjects' column"):
        analyze(name, within="Cond,T", measures="a..c")


def test_a_trend_over_hours_and_days():
    frame = FRAME.assign(g=FRAME["g"].map({"Low": "2 days", "Mid": "6 h", "High": "1 day"}))
    weights = analyze(frame, **ROLES, trend="g").contrasts[0].weights
    hours = np.array([6, 24, 48]) - 26
    assert weights == pytest.approx(
        dict(zip(["6 h", "1 day", "2 days"], hours / np.linalg.norm(hours), strict=True))
    )


TIMES = np.random.default_rng(5).normal(2, 0.3, (11, 3, 2)).round(2)
PAIRED = pytest.approx(stats.ttest_rel(*TIMES.mean(axis=1).T).statistic ** 2)
EACH = {"response": "rt", "subject": "File", "within": "cue"}


def a_file_for_each():
    Path("data").mkdir()
    for person, times in enumerate(TIMES, 1):
        rows = [
            ["cue", "rt"],
            ["", "[]"],
            *([f"c{c}", f"[{times[t, c]}]"] for t, c in np.ndindex(3, 2)),
        ]
        saved(
            *(",".join(row[:: -1 if person == 4 else 1]) for row in rows),
            name=f"data/p{person}.csv",
        )
    return [f"data/p{person}.csv" for person in range(1, 12)]


def test_files_are_stacked_from_a_list_a_folder_or_a_pattern(run):
    names = a_file_for_each()
    Path("data/p1.log").write_text("not data")
    for source in (names[::-1], "data", "data/*.csv"):
        result = analyze(source, **EACH)
        assert result["cue"].test.f == PAIRED
        assert left_out(result) == {f"line 2 of p{k}.csv": "no score" for k in range(1, 12)}
    proposed = json.loads(run("analyze", *names, "--format", "json").out)["command"].split()[1:]
    lines = run(*proposed, "--format", "json").json["lines"]
    assert [line["test"]["f"] for line in lines if line["name"] == "cue"] == [PAIRED]


def test_files_that_differ_are_named():
    names = a_file_for_each()
    saved("cue,rt", name="data/aborted.csv")
    text = Path(names[2]).read_text()
    Path(names[2]).write_text(text.replace("\n", ",x\n").replace("rt,x", "rt,note"))
    result = analyze("data", **EACH)
    assert result["cue"].test.f == PAIRED
    assert "no rows: aborted.csv" in result.notes[1]
    assert "headings of p3.csv differ from the others', in note" in result.notes[2]
    Path(names[2]).write_text(text.replace("rt", "time"))
    with pytest.raises(AnovmodlError, match=r"no column rt in p3\.csv"):
        analyze("data", **EACH)
    Path(names[2]).write_text(text.replace(",", ";").replace(".", ","))
    with pytest.raises(AnovmodlError, match=r"p3\.csv is not saved as"):
        analyze("data", **EACH)
    with pytest.raises(AnovmodlError, match=r"p1\.csv is named twice"):
        analyze([names[0], names[1], f"./{names[0]}"], **EACH)
