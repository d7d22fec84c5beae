"""What R computed for the made-up scores in tests/r."""

import csv
from pathlib import Path

FOLDER = Path(__file__).parent / "r"
DIETS = {"response": "y", "subject": "id", "between": "Diet,Sex", "within": "Week,Side"}


def figures(name):
    """A stored table's rows by their first cell, with R's names of lines turned into ours."""
    with (FOLDER / f"{name}.csv").open() as file:
        header, *rows = csv.reader(file)
    return {
        row[0].replace(":", "*").replace("Residuals", "Error"): {
            key: None if cell == "NA" else float(cell)
            for key, cell in zip(header[1:], row[1:], strict=True)
        }
        for row in rows
    }


def columns(name, kept=None):
    """Stored scores as a mapping of columns, with only the rows that are `kept`."""
    with (FOLDER / f"{name}.csv").open() as file:
        rows = list(filter(kept, csv.DictReader(file)))
    return {key: [row[key] for row in rows] for key in rows[0]}
