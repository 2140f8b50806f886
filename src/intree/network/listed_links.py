"""The edges of a network whose links are listed."""

from collections.abc import Collection, Sequence

import numpy as np

from intree.arrays import Counts, Flags, Floats, Indices
from intree.core.geometry import Geometry
from intree.core.graph import Graph
from intree.errors import InputError
from intree.network.deployment import Deployment, LinkTable, warn
from intree.network.radios import Radio


def listed_links(
    deployment: Deployment, gone: Collection[str], geometry: Geometry, radio: Radio, limit: float
) -> Graph:
    """Rows with costs are parallel edges. Other rows for one pair are measurements of one link.

    Links longer than `limit` and those of the nodes that are `gone` are left out.
    """
    table, ids = deployment.links, deployment.ids
    assert table is not None
    place = {node: position for position, node in enumerate(ids)} | dict.fromkeys(gone, -1)
    tail, head = (_positions_of(end, place, table) for end in (table.tails, table.heads))
    listed = (tail >= 0) & (head >= 0) & (tail != head)
    usable = listed & geometry.sends[tail]
    if geometry.leaves is not None:
        usable &= ~geometry.leaves[head]
    rows = np.flatnonzero(usable)
    first = link = np.arange(len(rows))
    if table.send is None:
        pairs = tail[rows].astype(np.int64) * len(ids) + head[rows]
        _, first, link = np.unique(pairs, return_index=True, return_inverse=True)
    ratio, length, rssi = (_means(v, rows, link) for v in (table.ratio, table.distance, table.rssi))
    rows = rows[first]
    if radio.needs_acknowledgements and table.ratio is not None:
        pairs = np.array([tail, head], np.int64)
        ratio *= _ratios_back(pairs[:, rows], pairs[:, listed], table.ratio[listed], len(ids))
    tail, head = tail[rows], head[rows]
    if deployment.positions is not None:
        length = geometry.measure(tail, head)[0]
    kept = ~(length > limit) & ~np.isinf(length)
    if table.ratio is None:
        ratio = np.ones(len(rows))
        kept &= _within_reach(length, kept, radio, table, rows)
    if table.send is not None and table.receive is not None:
        send, receive = table.send[rows], table.receive[rows]
    else:
        send, receive = radio.costs(length, rssi)
    kept &= ratio > 0
    for row in rows[kept & np.isnan(send)].tolist():
        raise InputError(f"{table.place(row)}: distance is missing")
    root, *others = geometry.sinks
    free = np.zeros(len(others))
    return Graph.of(
        len(ids),
        root,
        np.append(tail[kept], others),
        np.append(head[kept], [root] * len(others)),
        np.append(send[kept] / ratio[kept], free),
        np.append(receive[kept] / ratio[kept], free),
    )


def both_ways(table: LinkTable) -> LinkTable:
    """With the reverse of each link whose reverse is not listed."""
    pairs = list(zip(table.tails, table.heads, strict=True))
    listed = set(pairs)
    return table.with_reverses([row for row, pair in enumerate(pairs) if pair[::-1] not in listed])


def with_twin(table: LinkTable, node: str, twin: str) -> LinkTable:
    """With links for a `twin` that stands beside `node`: the same links, and one between them.

    The twin is a sink, so its own links carry only acknowledgements.
    """
    heard = [row for row, head in enumerate(table.heads) if head == node]
    sent = [row for row, tail in enumerate(table.tails) if tail == node]
    own = [0]
    if table.send is not None:  # no radio says what the shortest link costs, so take the cheapest
        own = sorted(sent, key=table.send.tolist().__getitem__)[:1]
    tails = [*(table.tails[row] for row in heard), *[twin] * len(sent), *[node, twin] * len(own)]
    heads = [*[twin] * len(heard), *(table.heads[row] for row in sent), *[twin, node] * len(own)]
    table = table.with_copies(heard + sent + own * 2, tails, heads)
    for values, best in (table.ratio, 1.0), (table.distance, 0.0), (table.rssi, -1.0):
        if values is not None and own:
            values[-2:] = best
    return table


def _positions_of(ends: Sequence[str], place: dict[str, int], table: LinkTable) -> Indices:
    try:
        return np.array([place[node] for node in ends], np.int32)
    except KeyError as error:
        row = ends.index(error.args[0])
        raise InputError(
            f"{table.place(row)}: unknown node {ends[row]!r:.60}; give it a row among the nodes, "
            "or leave its links out with --exclude or --skip-unreachable"
        ) from None


def _means(values: Floats | None, rows: Counts, link: Counts) -> Floats:
    """Each link's mean over those of its rows that have a value; NaN if none has."""
    values = np.full(len(rows), np.nan) if values is None else values[rows]
    known = ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        return np.bincount(link, np.where(known, values, 0.0)) / np.bincount(link, known)


def _ratios_back(links: Counts, measured: Counts, ratio: Floats, size: int) -> Floats:
    """The mean ratio of each link's reverse; 0 if it has none. Links are (tails, heads)."""
    keys = np.concatenate([links[1] * size + links[0], measured[0] * size + measured[1]])
    _, link = np.unique(keys, return_inverse=True)
    unmeasured = np.full(links.shape[1], np.nan)
    means = _means(np.concatenate([unmeasured, ratio]), np.arange(len(keys)), link)
    return np.nan_to_num(means[link[: links.shape[1]]])


def _within_reach(
    length: Floats, kept: Flags, radio: Radio, table: LinkTable, rows: Counts
) -> Flags:
    """Only a link without a measurement is judged by the radio's model."""
    beyond = length > radio.model.reach
    if len(dropped := rows[beyond & kept]):
        warn(
            f"{table.place(int(dropped.min()))}: the link is longer than this radio's "
            f"{radio.model.reach:.4g} m and was left out ({len(dropped):,} in all); "
            "one with a measured delivery ratio would be kept"
        )
    return ~beyond
