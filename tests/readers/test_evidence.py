"""Where the line runs between proof, a doubt and plain data."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from scipy import stats

from anovmodl import AnovmodlError, analyze
from anovmodl.analysis.ledger import Ledger
from tests.readers.test_which_rows import GROUPS, LINES, ROLES, book_of, f_of, left_out, saved

ALL = np.concatenate(list(GROUPS.values()))
IDS = [f"p{at},{line}" for at, line in enumerate(LINES)]


def outcome(*lines, **roles):
    """The lines that are left out, and the doubts."""
    result = analyze(saved(*lines), **(roles or ROLES))
    return [int(k.split()[1].strip(",")) for k in left_out(result)], " ".join(
        result.to_dict()["doubts"]
    )


def test_with_no_sign_a_match_of_three_decimals_is_only_a_doubt():
    scores = [21.413, 25.105, 19.841, 23.331, 26.728, 24.273, 29.916]
    lines = [f"{'ab'[at > 2]},{y}" for at, y in enumerate(scores)]
    dropped, doubts = outcome("g,y", *lines, f"b,{np.mean(scores):.3f}")
    assert (dropped, "line 9" in doubts) == ([], True)


@pytest.mark.parametrize("statistic", [np.mean, np.sum, stats.sem, stats.tstd, stats.tvar])
def test_each_statistic_is_known_under_any_label(statistic):
    assert outcome("g,y", *LINES, f"Tulos,{statistic(ALL):.5f}")[0] == [14]


def test_a_count_goes_with_a_mean_but_a_score_that_is_an_extreme_does_not():
    mean = f"{ALL.mean():.2f}"
    assert outcome("g,y", *LINES, f"Mean,{mean}", "n,12") == ([14, 15], "")
    dropped, doubts = outcome("g,y", *LINES, f"Mean,{mean}", "High,35.2")
    assert (dropped, "line 15" in doubts) == ([14], True)
    lines = [
        k
        for g, ys in GROUPS.items()
        for k in (*(f"{g},{y}" for y in ys), f"Mean,{np.mean(ys):.2f}", f"Top,{max(ys)}")
    ]
    assert outcome("g,y", *lines) == ([6, 7, 11, 12, 18, 19], "")


def test_a_label_with_one_row_that_does_not_match_is_no_sign():
    mean = f"Mean,{ALL.mean():.1f}"
    assert outcome("g,y", *LINES, mean)[0] == [14]
    assert outcome("g,y", *LINES[:2], "Mean,", *LINES[2:], mean)[0] == [4, 15]
    spoilt = [*LINES[:2], "Mean,27.4", *LINES[2:], mean]
    assert outcome("g,y", *spoilt)[0] == []


def test_a_p_value_under_a_mean_is_a_doubt():
    lines = [*IDS[:7], "Avg,Mid,26.933", "t test,Mid,0.03", *IDS[7:]]
    dropped, doubts = outcome("id,g,y", *lines)
    assert (dropped, "line 10 (t test Mid)" in doubts) == ([9], True)


def test_a_level_called_mean_is_a_doubt_only_if_it_is_one():
    def doubts(last):
        pairs = [(3.1, 4.5), (6.2, 7.0), (9.9, 8.3)]
        lines = [
            f"{g},{y}" for a, b in pairs for g, y in (("a", a), ("b", b), ("Mean", last(a, b)))
        ]
        return outcome("g,y", *lines)

    assert doubts(lambda a, b: a + 1.7) == ([], "")
    assert (
        "line 4 (Mean), line 7 (Mean) and line 10 (Mean)"
        in doubts(lambda a, b: round((a + b) / 2, 1))[1]
    )


def test_duplicates_are_proven_only_if_few_and_if_ids_tell_the_rest_apart():
    assert outcome("id,g,y", *IDS, IDS[3]) == ([14], "")
    assert outcome("id,g,y", *IDS, "p3,Low,20.5", IDS[3])[0] == []
    dropped, doubts = outcome("id,g,y", *IDS, *IDS)
    assert (dropped, "entered twice: line 14" in doubts) == ([], True)
    assert outcome("Species,g,y", *IDS, IDS[3])[0] == []


@pytest.mark.parametrize(
    "first",
    ["Patients,3,4,5,6", "Control,12,13,14,15", "Child,1,2,3,4", "N,14,15,16,17", "No,1,2,3,4"],
)
def test_a_group_whose_scores_count_up_is_kept(first):
    columns = first.split(","), ["b", "4", "6", "5", "3"], ["c", "8", "9", "12", "3"]
    assert outcome(*map(",".join, zip(*columns, strict=True)), groups="g")[0] == []


def test_a_column_that_is_a_sum_in_some_rows_only_is_a_measure():
    scores = np.random.default_rng(3).normal(20, 4, (12, 3)).round(1)
    scores[:6, 2] = scores[:6, :2].sum(axis=1).round(1)
    lines = [",".join(map(str, row)) for row in scores]
    assert outcome("a,b,c", *lines, measures="a..c") == ([], "")
    assert "SEM" in outcome("a,b,SEM", *lines, measures="a..SEM")[1]


def test_a_first_row_in_order_or_with_a_faulty_score_is_no_heading():
    rng = np.random.default_rng(1)
    ranks = [range(1, 11), *(rng.permutation(10) + 1 for _ in range(6))]
    lines = [",".join(map(str, row)) for row in ranks]
    assert analyze(saved(",".join("abcdefghij"), *lines), measures="a..j")["Subjects"].df == 6
    with pytest.raises(AnovmodlError, match="'absent' in column y, on line 2"):
        outcome("name,g,y", "Ann,Low,absent", *IDS)
    with pytest.raises(AnovmodlError, match=r"'<0\.5' in column y, on line 2"):
        outcome("g,y", "None,<0.5", *LINES)


def test_numbers_repeat_the_headings_only_beside_or_under_words():
    assert outcome("Control,1,2", "3,2,5", ",1,2", "4,6,7", "2,3,3", groups="g")[0] == [
        3
    ]  # its blank
    assert outcome("id,1,2", "a,3,5", "b,1,2", "id,1,2", "c,6,7", measures="1,2")[0] == [4]
    top = ["mouse,month,,", ",0,2,5"]
    rows = [f"{at},{40 + at * at}.5,5{at}.1,{60 - at}.7" for at in range(1, 7)]
    assert outcome(*top, *rows[:3], *top, *rows[3:], measures="B..D")[0] == [6, 7]
    assert (
        "another group" in outcome("WT,a,b,c", *rows[:3], "KO,a,b,c", *rows[3:], measures="a..c")[1]
    )


def test_a_score_that_equals_a_heading_with_a_unit_is_a_score():
    rows = ["85%,55%,25%", "90%,60%,15%", "80%,45%,30%", ",,20%"]
    result = analyze(saved("Control,10%,20%", *rows), groups="g")
    assert result["g"].test.f == f_of([85, 90, 80], [55, 60, 45], [25, 15, 30, 20])


def test_a_heading_may_stand_over_every_other_column():
    rows = ["s1,410,0.81,390,0.92", "s2,455,0.75,401,0.85", "s3,398,0.66,388,0.71"]
    result = analyze(saved("Id,RT,Acc,RT,Acc", ",Pre,Pre,Post,Post", *rows), measures="RT")
    wanted = stats.ttest_rel([410, 455, 398], [390, 401, 388]).statistic ** 2
    assert result["Measure"].test.f == pytest.approx(wanted)


def test_a_second_row_of_headings_is_not_pooled_in_silence():
    rows = ["16.8,6.7,19.4,6.8", "10.9,8.1,13.6,10.4", "17.4,10.4,10.1,6.9"]
    assert "Wt and KO were pooled" in outcome("Male,,Female,", "Wt,KO,Wt,KO", *rows, groups="g")[1]
    assert outcome("Male,,Female,", "Rep 1,Rep 2,Rep 1,Rep 2", *rows, groups="g")[1] == ""


def test_a_survey_that_uses_a_name_twice_keeps_its_names():
    rows = ["1,2,3,4,5", "2,5,3,1,4", "4,4,1,2,2", "3,1,5,5,1"]
    top = ["q1,q2,q3,q1,q4", ",".join(f"Id{k}" for k in "vwxyz")]
    assert outcome(*top, *rows, measures="q2,q3", covariate="q4") == ([], "")
    with pytest.raises(AnovmodlError, match="called q1 in several places: A and D"):
        outcome(*top, *rows, measures="q1,q4")


def test_a_few_blank_labels_are_not_filled_in_and_each_word_for_missing_is_judged_alone():
    assert outcome("g,y", "a,1.5", ",2.5", "b,3.1", "a,2.2", "b,5.3")[0] == [3]
    lines = [line.replace("Mid", "null") for line in LINES]
    assert outcome("g,y", *lines, "NA,20.2", "NULL,21.2")[0] == [14, 15]


def test_a_drop_that_finds_nothing_is_said():
    result = analyze(saved("g,y", *LINES), **ROLES, drop="summaries")
    assert "Warning: You asked to drop summaries, but none were found." in result.render()


def test_cells_of_several_lines_do_not_hide_the_separator(run):
    text = '"Rate it:\n1 = not at all\n2 = only a bit\n3 = a fair bit\n4 = quite a lot"'
    name = saved("Group,y,text", *(f"{line},{text}" for line in LINES))
    assert "--response y" in run("analyze", name, "--format", "json").json["command"]


def test_no_label_or_hidden_row_passes_from_one_file_to_the_next():
    saved("g,y", "a,1.2", ",2.3", ",3.1", "b,4.4", ",5.0", ",6.2", name="p1.csv")
    saved("g,y", ",9.1", ",9.5", name="p2.csv")
    assert list(left_out(analyze(["p1.csv", "p2.csv"], **ROLES))) == [
        "line 2 of p2.csv",
        "line 3 of p2.csv",
    ]
    for name, hidden in (("p1.xlsx", 16), ("p2.xlsx", 5)):
        book, sheet = book_of([["g", "y"], *([g, y] for g, ys in GROUPS.items() for y in ys)])
        sheet.row_dimensions[hidden].hidden = True
        book.save(name)
    assert list(left_out(analyze("p*.xlsx", **ROLES, drop="hidden-rows"))) == ["row 5 of p2.xlsx"]


def test_files_whose_codes_mean_different_things_are_not_stacked():
    frame = pd.DataFrame({"g": [1, 1, 2, 2], "y": [1.5, 2.5, 4.0, 6.5]})
    for name, words in (("a.sav", "xy"), ("b.sav", "yx")):
        pyreadstat.write_sav(frame, name, variable_value_labels={"g": dict(enumerate(words, 1))})
    with pytest.raises(AnovmodlError, match="its labels differ"):
        analyze(["a.sav", "b.sav"], **ROLES)


def test_a_sheet_with_figures_is_not_passed_over_and_a_hash_is_no_remark_there():
    book, _ = book_of([["# of mouse", "g", "y"], *([1, *line.split(",")] for line in LINES)])
    book.save("d.xlsx")
    assert analyze("d.xlsx", **ROLES)["g"].test.f == f_of()
    other = book.create_sheet("Raw")
    for row in [["g", "y"], ["a", "21.4 ± 0.1"], ["b", "25.0 ± 0.2"]]:
        other.append(row)
    book.save("d.xlsx")
    with pytest.raises(AnovmodlError, match="Sheet and Raw"):
        analyze("d.xlsx", **ROLES)


def test_a_cell_that_is_counted_twice_cannot_make_up_for_one_that_is_lost():
    ledger = Ledger(5).without("a", np.array([2])).without("b", np.array([2]))
    with pytest.raises(AnovmodlError, match="do not add up"):
        ledger.closed(3)
