"""The counts and places that the reader's notes print."""

from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableColumn, TableRow
from odf.text import P

from anovmodl import analyze
from tests.readers.test_which_rows import GROUPS, LINES, ROLES, left_out, saved


def test_missing_scores_are_counted_and_placed():
    lines = [k for line in LINES[:10] for k in (line, "Low,")] + ["Mid,", *LINES[10:]]
    result = analyze(saved("g,y", *lines), **ROLES)
    assert (
        "Left out: 11 missing scores, on lines 3, 5, 7, 9, 11, 13, 15, 17 and 3 more."
        in result.notes
    )
    ledger = result.to_dict()["ledger"]
    assert (ledger["rows"], ledger["scores"], len(ledger["left_out"])) == (23, 12, 11)


def test_scores_that_are_missing_from_averages_are_counted_and_placed():
    trials = [f"s{at % 3},t{at % 2},{at * at % 17}.5" for at in range(12)]
    result = analyze(
        saved("s,t,y", "s0,t0,", *trials, "s1,t0,"), response="y", subject="s", within="t"
    )
    assert "Those averages leave out 2 missing scores, on lines 2 and 15." in result.notes


def test_labels_that_were_filled_in_are_counted():
    lines = [f"{'' if at else g},{y}" for g, ys in GROUPS.items() for at, y in enumerate(ys)]
    assert (
        "In g, 9 blank cells took the label above." in analyze(saved("g,y", *lines), **ROLES).notes
    )


def test_a_column_that_is_left_out_is_counted():
    result = analyze(saved("Rep,a,b", "1,5,6", "2,7,8", "3,4,5"), groups="g")
    assert "6 scores from 3 rows; 1 column left out." in result.render()


def test_files_are_counted_and_each_has_its_own_line_numbers():
    saved("g,y", *LINES[:7], name="a.csv")
    saved("g,y", LINES[7], "High,", "High,", "High,", *LINES[8:], name="b.csv")
    notes = analyze(["a.csv", "b.csv"], **ROLES).notes
    assert notes[0].startswith("2 files read")
    assert "Left out: 3 missing scores, on lines 3 to 5 of b.csv." in notes


def test_what_an_ods_sheet_hides_is_found_past_repeated_rows_and_columns():
    table = Table(name="Data")
    table.addElement(TableColumn(numbercolumnsrepeated=2))
    table.addElement(TableColumn(visibility="collapse"))
    rows = [("abc", {}), ("", {"numberrowsrepeated": 2}), ("519", {}), ("873", {})]
    for cells, settings in [*rows, ("246", {"visibility": "filter"}), ("935", {})]:
        table.addElement(row := TableRow(**settings))
        for text in cells:
            row.addElement(cell := TableCell(valuetype="string"))
            cell.addElement(P(text=text))
    book = OpenDocumentSpreadsheet()
    book.spreadsheet.addElement(table)
    book.save("d.ods")
    result = analyze("d.ods", groups="g", drop="hidden-rows,hidden-columns")
    assert list(left_out(result)) == ["column c", "row 6"]
