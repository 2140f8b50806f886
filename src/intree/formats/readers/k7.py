"""k7 traces: a line of JSON about the experiment, then a row per link, channel and time."""

import re
from dataclasses import replace

import numpy as np

from intree.arrays import Counts, Flags, Floats
from intree.errors import InputError
from intree.formats.parsing import limits
from intree.formats.parsing.json_text import parse_json
from intree.formats.parsing.text import warn
from intree.formats.tables.deployments import read_table
from intree.formats.tables.headings import heading_key
from intree.formats.tables.table import Table
from intree.network.deployment import Deployment, LinkTable
from intree.network.options import Options


def read_k7(first_line: bytes, table: Table, options: Options) -> Table | Deployment:
    """A link's ratio is the mean over the first line's channels of each channel's mean.

    A trace has no row where nothing arrived, so a channel without one counts as 0.
    """
    keys = list(map(heading_key, table.header or ()))
    column = next((at for at, key in enumerate(keys) if key in ("channel", "channels")), None)
    if column is None:
        return table
    # Left in, a list of channels such as [11;12] would pass for a position.
    others = [[""] * len(c) if at == column else c for at, c in enumerate(table.columns)]
    found = read_table(replace(table, columns=others), options)
    if (rows := found.links) is None or rows.ratio is None or rows.send is not None:
        return found
    about = parse_json(first_line, table.name)
    if not (channels := _channels(str(about.get("channels")))):
        warn(f'{table.name} lists no "channels" in its first line, so silent ones are not counted')
        return found
    limits.check_count(len(channels) * len(rows.tails), 16 * limits.MAX_ROWS, "values", table.name)
    note = (
        f"k7 trace: a link's delivery ratio is the mean over the header's {len(channels)} "
        "channels, and a channel without a row counts as 0."
    )
    links = _one_row_per_link(rows, _rows_by_channel(table, column, channels))
    return replace(found, links=links, notes=(*found.notes, note))


def _channels(text: str) -> list[int]:
    """Such as "11", "[11;12]" or "11-26"."""
    spans = re.findall(r"(?<![\d.])(\d{1,3})(?:\.0)?(?:-(\d{1,3}))?(?![\d.])", text[:2000])
    return sorted({n for first, last in spans for n in range(int(first), int(last or first) + 1)})


def _rows_by_channel(table: Table, column: int, channels: list[int]) -> Flags:
    """For each channel, which rows measured it. A row that names none holds for all."""
    texts: dict[str, int] = {}
    text_of_row = [texts.setdefault(str(cell), len(texts)) for cell in table.columns[column]]
    covers = np.array([np.isin(channels, _channels(text)) | (not text) for text in texts])
    if len(strays := np.flatnonzero(covers.sum(axis=1)[text_of_row] == 0)):
        raise InputError(
            f"{table.place(int(strays[0]))}: the channel {table.columns[column][strays[0]]!r:.20} "
            'is not among the "channels" of the first line; add it there, or delete its rows'
        )
    return covers[text_of_row].T


def _one_row_per_link(rows: LinkTable, by_channel: Flags) -> LinkTable:
    assert rows.ratio is not None
    pairs: dict[tuple[str, str], int] = {}
    ends = zip(rows.tails, rows.heads, strict=True)
    link = np.array([pairs.setdefault(pair, len(pairs)) for pair in ends])
    first = np.unique(link, return_index=True)[1].tolist()
    means = {role: _means(values, link, len(pairs)) for role, values in rows.measures.items()}
    ratios = (np.nan_to_num(_means(rows.ratio[on], link[on], len(pairs))) for on in by_channel)
    means["ratio"] = sum(ratios, np.zeros(len(pairs))) / len(by_channel)
    tails, heads = zip(*pairs, strict=True)
    return LinkTable(tails, heads, lambda row: rows.place(first[row]), **means)


def _means(values: Floats, link: Counts, count: int) -> Floats:
    """Each link's mean over its rows that have a value; NaN if none has."""
    known = ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        return np.bincount(link[known], values[known], count) / np.bincount(
            link[known], None, count
        )
