"""Running and printing a comparison."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from intree.baselines import GIVEN, OURS, Outcome, compare, reference_of
from intree.baselines.means import Mean
from intree.baselines.own import Parents
from intree.cli.output import print_json, print_result, wrapped
from intree.cli.progress import status_line
from intree.core.instance import Instance
from intree.core.plan import Plan
from intree.network.units import format_duration
from intree.wording import printable

PROTOCOL_OPTIONS = {"time_limit", "seed"}
# Its title, the key of its values, and how to show one.
_Column = tuple[str, str, Callable[[Any], str]]


def compare_with_progress(
    instance: Instance,
    plan: Plan,
    options: dict[str, Any],
    protocols: Mapping[str, Parents] | None = None,
) -> list[Outcome]:
    """Compare, naming each protocol as it runs if standard error is a terminal."""
    options = {name: value for name, value in options.items() if name in PROTOCOL_OPTIONS}
    with status_line("verifying") as show:
        return compare(instance, plan, **options, progress=show, protocols=protocols)


def print_comparison(comparison: list[Outcome], as_json: bool) -> None:
    reference = reference_of(comparison)
    records = [_record(outcome, reference.rounds) for outcome in comparison]
    if as_json:
        print_json(records)
        return
    records.sort(key=lambda record: not record["protocol"].startswith(OURS))
    columns: list[_Column] = [
        ("Protocol", "protocol", printable),
        ("Rounds", "rounds", _rounds),
        ("Lifetime", "lifetime_seconds", format_duration),
        ("Of given" if reference.name == GIVEN else "Of ours", "share", "{:.2%}".format),
        ("Of bound", "share_of_bound", "{:.2%}".format),
        ("Trees", "trees", "{:,}".format),
        ("Hops", "depth", "{:,}".format),
    ]
    # Notes go below, so that the table fits 80 columns.
    notes = [line for record in records for line in wrapped("{protocol}: {note}".format(**record))]
    print_result("\n".join([*_table(records, columns), "", *notes]))


def print_means(by_setting: Mapping[str, Sequence[Mean]]) -> None:
    columns: list[_Column] = [
        ("Protocol", "protocol", printable),
        ("Cases", "cases", "{:,}".format),
        ("Mean rounds", "mean", "{:,.1f}".format),
        ("Std dev", "std", "{:,.1f}".format),
        ("Least", "least", _rounds),
        ("Most", "most", _rounds),
    ]
    for setting, means in by_setting.items():
        table = _table([mean._asdict() for mean in means], columns)
        print_result("\n".join(["", *wrapped(setting), *table]))


def _rounds(rounds: float) -> str:
    return f"{rounds:,.{2 if rounds % 1 else 0}f}"


def _table(records: list[dict[str, Any]], wanted: list[_Column]) -> list[str]:
    columns = [
        [title, *("-" if record[key] is None else show(record[key]) for record in records)]
        for title, key, show in wanted
        if any(record[key] is not None for record in records)
    ]
    widths = [max(map(len, column)) for column in columns]
    return [
        "  ".join([name.ljust(widths[0]), *map(str.rjust, figures, widths[1:])])
        for name, *figures in zip(*columns, strict=True)
    ]


def _record(outcome: Outcome, reference: float | None) -> dict[str, Any]:
    def share_of(whole: float | None) -> float | None:
        return outcome.rounds / whole if whole and outcome.rounds is not None else None

    return {
        "protocol": outcome.name,
        "rounds": outcome.rounds,
        "lifetime_seconds": outcome.lifetime_seconds,
        "share": share_of(reference),
        "share_of_bound": share_of(outcome.upper_bound),
        "trees": outcome.trees,
        "depth": outcome.depth,
        "note": outcome.note,
    }
