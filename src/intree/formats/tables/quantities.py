"""Cells as numbers, however they were typed: decimal commas, thousands marks, units, degrees."""

import math
import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal

import numpy as np

from intree.arrays import Floats
from intree.core.instance import LARGEST, SMALLEST, exact_float
from intree.errors import InputError
from intree.formats.parsing.number_formats import WithUnit
from intree.formats.parsing.text import warn
from intree.formats.tables.cell import MISSING, Cell, cell_text, is_numeric
from intree.formats.tables.headings import is_unit_of, parse_heading
from intree.formats.tables.table import Table
from intree.network import units
from intree.network.options import DEFAULT_BATTERY, DEFAULT_PERIOD, Options

_COUNTS, _SIGNALS = ("sent", "received", "lost"), ("rssi", "gain", "pathloss")
_ENERGIES = ("battery", "send", "receive", "idle", "per_child")
_KINDS = {"lat": units.ANGLE, "lon": units.ANGLE, "etx": units.PLAIN}
_KINDS |= dict.fromkeys(("ratio", "loss"), units.SHARE)
_KINDS |= dict.fromkeys(_ENERGIES, units.ENERGY)
_KINDS |= dict.fromkeys(("rate", *_COUNTS), units.PACKETS) | dict.fromkeys(_SIGNALS, units.SIGNAL)
_NAMES = {"lat": "latitude", "lon": "longitude", "ratio": "delivery ratio", "loss": "loss rate"}
_BARE_UNITS = {"lat": "degrees", "lon": "degrees", "ratio": "0 to 1", "loss": "0 to 1"}
_BARE_UNITS |= dict.fromkeys(_ENERGIES, "joules")
_BARE_UNITS |= dict.fromkeys(_COUNTS, "packets") | dict.fromkeys(_SIGNALS, "decibels")
_BARE_UNITS |= {"rate": "packets per round", "etx": "transmissions"}
_BOUNDS: dict[str, tuple[float, float]] = {"lat": (-90, 90), "lon": (-180, 360)}
_BOUNDS |= {"ratio": (SMALLEST, 1), "loss": (0, 1), "etx": (0, 1e15), "distance": (0, LARGEST)}
_MAY_BE_ENDLESS = ("battery", "etx", "distance", *_SIGNALS)
_NOT_YET_KNOWN = ("tbd", "tba", "tbc", "unknown")

_TYPED = re.compile(r"([+-]?)([\d.,]*+(?:[' ]\d{3}(?!\d)[\d.,]*+)*+)([eEdD][+-]?\d{1,3})?\s*+(.*)")
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:[.,' ]\d{2,3})*[.,' ]\d{3}")
_PART = r"(\d{1,3}(?:[.,]\d{1,20})?)"
_SEXAGESIMAL = re.compile(
    rf"""([NSEW-]?) ?{_PART} ?(?:[°o:] ?(?:{_PART} ?[':]? ?(?:{_PART} ?(?:"|'')?)?)?)? ?([NSEW]?)"""
)
_LOOK_ALIKES = str.maketrans("\u2212\u2013\u2019\u2032\u201d", "--''\"", "\u200b\u200e\u200f\ufeff")


class Numbers:
    """Reads the numeric columns of one table, which share a decimal mark."""

    def __init__(
        self,
        table: Table,
        roles: Mapping[str, int],
        options: Options,
        excused: Collection[int] = (),
    ) -> None:
        """The `excused` rows are left out later, so what cannot be read there is NaN."""
        self._table, self._roles, self._options, self.excused = table, roles, options, excused
        self._stated = {"point": ".", "comma": ",", None: None}[options.take("decimal")]
        self._marks_seen: set[str] | None = None
        self._warned = False

    def rough(self, role: str) -> Floats:
        """The size of each number, without regard to units; NaN for other cells."""
        texts = (str(cell).replace(",", ".") for cell in self._table.columns[self._roles[role]])
        matches = (re.match(units.NUMBER, text) for text in texts)
        return np.array([float(match[0]) if match else np.nan for match in matches])

    def column(self, role: str) -> Floats:
        """In SI units. A missing value is NaN, but a cost must be given."""
        cells, unit = self._table.columns[self._roles[role]], self._heading_unit(role)
        if role == "battery" and self._is_level(cells):
            # Meshtastic reports 101 for a node on external power.
            cells, unit = ["mains" if cell_text(c) == "101" else c for c in cells], "%"
        has_units = WithUnit in set(map(type, cells))
        values = self._plain(cells) if self._size(unit, role, None) == 1 and not has_units else None
        if values is None:
            values = np.array(
                [self._value(cell, unit, role, row) for row, cell in enumerate(cells)]
            )
        is_amount = _KINDS.get(role) in (units.ENERGY, units.PACKETS)
        low, high = _BOUNDS.get(role, (SMALLEST if is_amount else -LARGEST, LARGEST))
        faulty = ((values < low) | (values > high)) & (values != 0) & (values != np.inf)
        for row in np.flatnonzero(faulty & (np.isfinite(values) | (low >= 0))).tolist():
            fault = "is negative" if values[row] < 0 <= low else f"is outside {low:g} to {high:g}"
            if low == SMALLEST < values[row]:
                fault = f"is outside 0 to {high:g}"
            if _KINDS.get(role) is units.SHARE and values[row] > 1:
                fault += "; for percentages, put (%) in the heading"
            if row not in self.excused:
                raise self._error(role, row, fault)
            values[row] = np.nan
        # A spreadsheet's 80% is saved to other formats as 0.8.
        if unit == "%" and not has_units and all(isinstance(c, float) and c <= 1 for c in cells):
            warn(f"{self._table.name}: the {role} column is in %, yet no value is above 1%")
        return values

    def _is_level(self, cells: Sequence[Cell]) -> bool:
        """Whether these are whole percentages under a heading such as `batteryLevel`."""
        heading = self._table.header[self._roles["battery"]] if self._table.header else ""
        bare = {cell_text(c) for c in cells if is_numeric(c) and not isinstance(c, WithUnit)}
        if not bare or "level" not in heading.lower() or parse_heading(heading).unit:
            return False
        is_share = bare <= set(map(str, range(102)))
        if not (is_share and heading.endswith("batteryLevel")):
            read, other = ("% of --battery", "J") if is_share else ("joules", "%")
            warn(
                f"{self._table.name}: {heading!r:.60} has no unit and was read as {read}; "
                f"if it is not, put a unit such as ({other}) in the heading"
            )
        return is_share

    def _plain(self, cells: Sequence[Cell]) -> Floats | None:
        """The quick way, for a column of ordinary numbers."""
        try:
            values = np.array(list(map(float, cells)))
        except (ValueError, OverflowError):
            return None
        typed = "".join([cell for cell in cells if isinstance(cell, str)])
        doubtful = "_" in typed or ("." in typed and (self._stated or self._table.decimal) == ",")
        if "." in typed and not doubtful and not self._stated:
            doubtful = "," in self._evidence() and "." not in self._evidence()
        return values if not doubtful and (np.abs(values) < 2**53).all() else None

    def _heading_unit(self, role: str) -> str:
        heading = self._table.header[self._roles[role]] if self._table.header else ""
        unit = parse_heading(heading).unit
        if heading.isupper() and unit.startswith(("MJ", "MW")):
            warn(f"{self._table.name}: the M in {heading!r} was read as milli, not mega")
            return unit.lower()
        if unit and not is_unit_of(unit, role):
            assumed = _BARE_UNITS.get(role, "metres")
            warn(f"{self._table.name}: {heading!r:.60} has no known unit and was read as {assumed}")
            return ""
        return unit

    def _size(self, unit: str, role: str, row: int | None) -> Decimal:
        """One `unit` in SI. It comes from the heading if there is no `row`."""
        kind = _KINDS.get(role, units.LENGTH)
        if (size := units.unit_size(unit, kind)) is not None:
            return size
        per_second = {"rate": units.FREQUENCY, "idle": units.POWER, "per_child": units.POWER}.get(
            role
        )
        if per_second and (size := units.unit_size(unit, per_second)):
            return size * Decimal(repr(self._options.take("period", DEFAULT_PERIOD)))
        advice = f"expected {kind.example}"
        if role == "battery" and units.unit_size(unit, units.SHARE):
            full = self._options.take("battery", DEFAULT_BATTERY)
            if math.isfinite(full):
                return Decimal(repr(full)) * units.SHARE.units[unit.lower().replace(" ", "")]
        elif kind is units.ENERGY and units.unit_size(unit, units.CHARGE):
            if size := units.unit_size(unit, kind, self._options.take("voltage")):
                return size
            advice = "a charge becomes an energy with --voltage, such as --voltage 3V"
        if row is not None:
            raise self._error(role, row, f"cannot be read; {advice}")
        skip = self._table.advice("put _ in its place in --columns", "rename it")
        raise InputError(
            f"{self._table.name}: the {_NAMES.get(role, role)} column is in {unit!r}; {advice}. "
            f"To skip the column, {skip}"
        )

    def _value(self, cell: Cell, unit: str, role: str, row: int) -> float:
        try:
            return self._cell(cell, unit, role, row)
        except InputError:
            if row in self.excused:
                return math.nan
            raise

    def _cell(self, cell: Cell, unit: str, role: str, row: int) -> float:
        text = _tidy(cell) if isinstance(cell, str) else repr(cell)
        if isinstance(cell, WithUnit) and is_unit_of(cell.unit, role):
            text = cell.text
        if text.lower() in MISSING or text.lower() in _NOT_YET_KNOWN:
            if role in ("send", "receive"):
                raise InputError(f"{self._table.place(row)}: {role} is missing")
            return math.nan
        if text.lower().lstrip("-") in units.UNLIMITED:
            if role not in _MAY_BE_ENDLESS:
                raise self._error(role, row, "is not finite")
            return -math.inf if text.startswith("-") else math.inf
        if role in ("lat", "lon") and (angle := _degrees(text, role)) is not None:
            return angle
        match = _TYPED.fullmatch(text) if len(text) < 200 else None
        if not match or not match[2].strip(".,' "):
            raise self._error(role, row, "is not a number")
        sign, digits, exponent, own_unit = match.groups("")
        if isinstance(cell, str):
            digits = self._with_point(digits, role, row)
        size = self._size(own_unit, role, row) if own_unit else self._size(unit, role, None)
        number = Decimal(f"{sign}{digits}e{exponent[1:] or 0}") * size
        if abs(number) > LARGEST or 0 < abs(number) < 1e-300:
            raise self._error(role, row, f"is outside {SMALLEST:g} to {LARGEST:g}")
        if digits.isdigit() and not exponent and size == 1 and abs(number) >= 2**53:
            return exact_float(int(sign + digits), f"{self._table.place(row)}: {role}")
        return float(number)

    def _with_point(self, digits: str, role: str, row: int) -> str:
        """The digits with a decimal point and no thousands marks."""
        mark = self._stated or _decimal_mark(digits) or self._settle(digits, role, row)
        whole, _, fraction = digits.partition(mark)
        if (whole and not whole.isdigit() and not _GROUPED.fullmatch(whole)) or (
            fraction and not fraction.isdigit()
        ):
            stated = f" with --decimal {self._options.peek('decimal')}" if self._stated else ""
            raise self._error(role, row, f"is not a number{stated}")
        return re.sub(r"\D", "", whole) + (f".{fraction}" if fraction else "")

    def _settle(self, digits: str, role: str, row: int) -> str:
        """The decimal mark of a number such as 1,234, going by the rest of the table."""
        if not _EITHER_WAY.fullmatch(digits):
            return "."
        own, seen = digits[-4], self._evidence()
        if seen == {own} or (not seen and own == self._table.decimal):
            return own
        if len(seen) != 1:
            raise self._error(
                role,
                row,
                "could have a decimal or a thousands mark; "
                "settle it with --decimal point or --decimal comma",
            )
        if not self._warned:
            self._warned = True
            warn(
                f"{self._table.place(row)}: {digits} was read as {digits.replace(own, '')}, "
                "going by the other numbers; --decimal point or --decimal comma settles it"
            )
        return next(iter(seen))

    def _evidence(self) -> set[str]:
        """The decimal marks of those numbers that can be read only one way."""
        if self._marks_seen is None:
            numeric = [
                self._table.columns[at] for role, at in self._roles.items() if is_measure(role)
            ]
            typed = [cell for cells in numeric for cell in cells if isinstance(cell, str)]
            self._marks_seen = set()
            if self._table.decimal == "," or "," in "".join(typed):
                matches = (_TYPED.match(_tidy(cell)) for cell in set(typed))
                marks = (_decimal_mark(match[2]) for match in matches if match)
                self._marks_seen = set(filter(None, marks))
        return self._marks_seen

    def _error(self, role: str, row: int, fault: str) -> InputError:
        cell = self._table.columns[self._roles[role]][row]
        cell = cell.text if isinstance(cell, WithUnit) else cell
        return InputError(
            f"{self._table.place(row)}: {_NAMES.get(role, role)} {cell!r:.40} {fault}"
        )


def is_measure(role: str) -> bool:
    return role not in ("id", "from", "to", "role")


def _tidy(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_LOOK_ALIKES).strip()
    # Spreadsheets mark a number that is stored as text with an apostrophe.
    return text.removeprefix("'")


def _decimal_mark(digits: str) -> str | None:
    """The decimal mark, if the number itself shows which it is."""
    last = max(digits.rfind("."), digits.rfind(","))
    if last < 0 or _EITHER_WAY.fullmatch(digits):
        return None
    mark = digits[last]
    return mark if digits.count(mark) == 1 else {".": ",", ",": "."}[mark]


def _degrees(text: str, role: str) -> float | None:
    """An angle such as 47.38 N or 47°22'48"N. Three decimals are never thousands here."""
    match = _SEXAGESIMAL.fullmatch(text.upper().replace("O", "o"))
    if not match:
        return None
    before, *parts, after = match.groups("")
    degrees, minutes, seconds = (float(part.replace(",", ".") or 0) for part in parts)
    side = before + after
    if side not in ("", "-", *("NS" if role == "lat" else "EW")) or max(minutes, seconds) >= 60:
        return None
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if side in ("-", "S", "W") else 1)
