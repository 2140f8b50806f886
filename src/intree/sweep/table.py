"""The results file, which is also the record that an interrupted sweep resumes from."""

import csv
import io
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from intree.errors import InputError
from intree.files import PathLike, write_whole
from intree.formats.native.spreadsheet import as_text, quoted
from intree.sweep.cases import LATER_RESULTS, PROTOCOL_COLUMN, RESULTS, Case, Result

Row = dict[str, str]
# The key ends its row, so a row that has a whole key was written whole.
_KEY = re.compile(r"c[0-9a-f]{15}")


class Table:
    """Rows are appended one by one; any other change replaces the file whole.

    Rows of other sweeps and columns that the user added are kept.
    """

    def __init__(self, path: PathLike, cases: Sequence[Case]) -> None:
        self._path = Path(path)
        if self._path.suffix == ".gz" or (self._path.exists() and not self._path.is_file()):
            raise InputError(f"cannot write {path}: a sweep adds its rows to a plain CSV file")
        self._order = {case.key: number for number, case in enumerate(cases)}
        self._options = list(dict.fromkeys(name for case in cases for name in _settings(case)))
        self._protocols: list[str] = []
        self._has_columns = False

    def failed(self) -> dict[str, bool]:
        """For each of this sweep's cases that has a row, whether it holds an error."""
        return {key: bool(row["error"]) for key, row in self.rows().items()}

    def rows(self) -> dict[str, Row]:
        """Those of this sweep's cases, by key."""
        return {row["case"]: row for row in self._read()[1] if row["case"] in self._order}

    def add(self, case: Case, result: Result) -> None:
        values = {"input": case.uploads[0].path, **_settings(case), **result, "case": case.key}
        protocols = [name for name in result if name.startswith(PROTOCOL_COLUMN)]
        self._protocols += (new := [name for name in protocols if name not in self._protocols])
        if new or not self._has_columns or not self._path.exists():
            self.tidy()
        try:
            with open(self._path, "rb") as file:
                # From the file, since another sweep may have added columns to it.
                columns = next(csv.reader([file.readline().decode(errors="replace")]))
            with open(self._path, "ab") as file:
                file.write(_line(cell_of(values.get(name)) for name in columns))
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"cannot write {self._path}: {error.strerror}") from None

    def tidy(self) -> None:
        """Make room for this sweep's columns, and list each of its cases once, in their order."""
        columns, rows = self._read()
        at = columns.index("seed" if "seed" in columns else RESULTS[0])
        columns[at:at] = [name for name in self._options if name not in columns]
        at = columns.index("warning")
        columns[at:at] = [
            name for name in (*LATER_RESULTS, *self._protocols) if name not in columns
        ]
        others = [row for row in rows if row["case"] not in self._order]
        latest = {row["case"]: row for row in rows}
        ours = [latest[key] for key in self._order if key in latest]
        with write_whole(self._path) as file:
            file.write(_line(columns))
            for row in others + ours:
                file.write(_line(row.get(name, "") for name in columns))
        self._has_columns = True

    def _read(self) -> tuple[list[str], list[Row]]:
        refusal = InputError(
            f"{self._path} is not a table as a sweep writes it, so it is left alone; "
            "give another --output"
        )
        try:
            text = self._path.read_bytes().decode("utf-8-sig", "surrogateescape")
            lines = [line for line in csv.reader(io.StringIO(text, newline="")) if line]
        except FileNotFoundError:
            lines = []
        except (OSError, csv.Error):
            raise refusal from None
        if not lines:
            return ["input", "seed", *RESULTS, "case"], []
        columns, *records = lines
        if not {"input", *RESULTS, "case"} <= set(columns) or len(set(columns)) < len(columns):
            raise refusal
        if any(len(record) > len(columns) for record in records):
            raise refusal
        blank = dict.fromkeys(columns, "")
        rows = [blank | dict(zip(columns, record, strict=False)) for record in records]
        if rows and not text.endswith("\n") and not _KEY.fullmatch(rows[-1]["case"]):
            rows.pop()
        return columns, rows


def _settings(case: Case) -> dict[str, Any]:
    """A case's options by column; two make way for the results of their names."""
    renamed = {"gap": "target_gap", "nodes": "sensors"}
    return {renamed.get(name, name): value for name, value in case.options.items()}


def cell_of(value: Any) -> str:
    if isinstance(value, list | tuple):
        # One place is "50,175"; several sinks are "a b".
        between = "," if all(isinstance(part, int | float) for part in value) else " "
        return as_text(between.join(cell_of(part).removeprefix("'") for part in value))
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return "" if value is None else as_text(str(value))


def _line(cells: Iterable[str]) -> bytes:
    return (",".join(map(quoted, cells)) + "\n").encode(errors="surrogateescape")
