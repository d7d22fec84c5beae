"""The data files of SPSS, Stata and SAS, by way of pyreadstat; and those that must be exported."""

import re
import struct
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from io import BytesIO

import numpy as np

from anovmodl.errors import AnovmodlError
from anovmodl.readers.workbooks import cell_text
from anovmodl.remedies import how
from anovmodl.text import Caution, shorten

_SAS = bytes(12) + b"\xc2\xea\x81\x60"
_EXPORTS = {
    "jasp": "a JASP file. In JASP, choose Export Data",
    "omv": "a jamovi file. In jamovi, choose Export",
    "pzfx": "a GraphPad Prism file. In Prism, open the data table and choose Export",
    "prism": "a GraphPad Prism file. In Prism, open the data table and choose Export",
    "rdata": "an R workspace. In R, use write.csv",
    "rds": "an R object. In R, use write.csv",
    "numbers": "a Numbers file. In Numbers, choose Export To",
}


@dataclass(frozen=True)
class Dataset:
    columns: Mapping[str, Sequence[object]]
    labels: Mapping[str, Mapping[str, str]]
    notes: Sequence[str]


def refuse_others(data: bytes, name: str) -> None:
    kind = "pzfx" if b"<GraphPadPrismFile" in data[:400] else name.rpartition(".")[2].lower()
    with suppress(zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        if (
            kind not in _EXPORTS
            and data.startswith(b"PK")
            and "xdata.json" in zipfile.ZipFile(BytesIO(data)).namelist()
        ):
            raise AnovmodlError(f"{name} is a JASP or jamovi file. Export its data as CSV.")
    if kind in _EXPORTS:
        raise AnovmodlError(
            f"{name} is {_EXPORTS[kind]}, save the data as CSV, and give that file."
        )


def _kind(data: bytes) -> tuple[str, str] | None:
    """The program, and pyreadstat's function. Stata before 13 starts with its format's number."""
    if data.startswith((b"$FL2", b"$FL3")):
        return "SPSS", "read_sav"
    old_stata = len(data) > 4 and 104 <= data[0] <= 115 and data[1] in (1, 2) and data[2] == 1
    if data.startswith(b"<stata_dta>") or old_stata:
        return "Stata", "read_dta"
    if data.startswith(b"HEADER RECORD*******LIB"):
        return "SAS", "read_xport"
    return ("SAS", "read_sas7bdat") if data.startswith(_SAS) else None


def read_dataset(data: bytes, name: str) -> Dataset | None:
    """None if the file is no such program's. A value that it declares missing comes as None."""
    if not (kind := _kind(data)):
        return None
    try:
        import pyreadstat
    except ImportError:
        raise AnovmodlError(
            f"Reading {kind[0]} files needs pyreadstat. Install it (pip install pyreadstat, or the "
            "extra called spss), or save the data as CSV."
        ) from None
    try:
        read = partial(getattr(pyreadstat, kind[1]), output_format="dict")
        columns, about = read(BytesIO(data), disable_datetime_conversion=True)
    except Exception as error:
        raise AnovmodlError(
            f"{name} cannot be read as a file of {kind[0]} ({shorten(str(error))}). "
            "Save it again, or as CSV."
        ) from None
    for column, format in about.original_variable_types.items():
        with suppress(Exception):  # a bad date leaves its column as numbers
            if about.readstat_variable_types[column] == "float":  # 0.3 was typed, not 0.30000001
                columns[column] = [v and float(str(np.float32(v))) for v in columns[column]]
            elif re.match("[DM]?TIME|HHMM|MMSS", format or ""):
                columns[column] = [
                    None if v is None or v != v else timedelta(seconds=v) for v in columns[column]
                ]
            elif re.search("DATE|YY|YMD|8601|^%-?(t[dcC]|d)", format or ""):
                columns[column] = read(BytesIO(data), usecols=[column])[0][column]
    labels = {
        column: {cell_text(code).strip(): label for code, label in words.items()}
        for column, words in about.variable_value_labels.items()
    }
    notes: list[str] = []
    if kind[0] == "SPSS" and (weight := _weight(data, list(columns))):
        notes.append(
            Caution(
                f"SPSS weights these cases by {weight}. Here each case counts once, so "
                "the tests differ from those of SPSS."
            )
        )
    if "filter_$" in columns and any(value != 1 for value in columns["filter_$"]):
        notes.append(
            Caution(
                f"The file has SPSS's filter_$, which is applied only if you ask"
                f"{how(where='filter_$=1')}."
            )
        )
    if kind[0] == "SAS" and (
        formats := [k for k, f in about.original_variable_types.items() if _is_own_format(f)]
    ):
        notes.append(
            f"SAS keeps the labels of {formats[0]} in a catalog apart, so its codes are shown."
        )
    return Dataset(columns, labels, notes)


def _is_own_format(format: str | None) -> bool:
    stem = (format or "").strip("$.0123456789").upper()
    return stem not in ("", "NULL", "BEST", "F", "CHAR", "COMMA", "DATE", "DATETIME", "TIME", "Z")


def _weight(data: bytes, names: Sequence[str]) -> str | None:
    """pyreadstat does not tell. The header has the weight's place among the variable records."""
    order = "<" if data[64] else ">"
    (place,) = struct.unpack_from(order + "i", data, 76)
    if not place:
        return None
    at, short = 176, b""
    with suppress(struct.error):
        for _ in range(min(place, 10**6)):
            _, _, has_label, missing, _, _, short = struct.unpack_from(order + "6i8s", data, at)
            (length,) = struct.unpack_from(order + "i", data, at + 32) if has_label else (-4,)
            at += 32 + (4 + -(-length // 4) * 4) + 8 * abs(missing)
    stem = short.decode("latin-1").strip()
    long = data.partition(short.strip() + b"=")[2][:64].split(b"\t")[0].decode("utf-8", "replace")
    return max((name for name in names if long.startswith(name)), key=len, default=stem)
