"""The rows of a sweep with protocols, averaged over inputs and seeds."""

from collections.abc import Mapping, Sequence

from intree.baselines import OURS
from intree.baselines.means import BOUND, Mean, means
from intree.sweep.cases import PROTOCOL_COLUMN, Case
from intree.sweep.table import Row, cell_of


def means_by_setting(
    cases: Sequence[Case], rows: Mapping[str, Row], varied: Sequence[str]
) -> dict[str, list[Mean]]:
    """A setting is a value of each varied option, as in "range=30". Failed cases are left out."""
    settings: dict[str, list[dict[str, float | None]]] = {}
    for case in cases:
        if (row := rows.get(case.key)) and not row["error"]:
            values = (f"{name}={cell_of(case.options.get(name)) or 'none'}" for name in varied)
            settings.setdefault(", ".join(values), []).append(_rounds(row))
    return {setting: means(rounds) for setting, rounds in settings.items()}


def _rounds(row: Row) -> dict[str, float | None]:
    cells = {BOUND: row.get("checked_bound", ""), OURS: row["rounds"]}
    for column, cell in row.items():
        if column.startswith(PROTOCOL_COLUMN):
            cells[column.removeprefix(PROTOCOL_COLUMN)] = cell
    return {name: _number(cell) for name, cell in cells.items()}


def _number(cell: str) -> float | None:
    try:
        return float(cell)
    except ValueError:
        return None
