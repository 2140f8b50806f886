"""The routing table as one C99 header, with rows per node so that it fits a small mote."""

import textwrap
from collections.abc import Iterable, Iterator

import numpy as np

from intree.analysis.routes import RoutingTable
from intree.errors import InputError
from intree.formats.native.spreadsheet import Piece

_OPENING = """\
/* Routes planned by intree. A node is a position in intree_ids, and rounds count from 1. */
#ifndef INTREE_ROUTES_H
#define INTREE_ROUTES_H

#include <stdint.h>

#define INTREE_NODES {nodes}
#define INTREE_ROUNDS UINT64_C({rounds})

/* UTF-8. */
static const char *const intree_ids[INTREE_NODES] = {{
{ids}
}};

/* A row holds from the round after the node's previous row. -1 is no backup. */
typedef struct {{
    {round_type} last_round;
    {node_type} parent, backup;
}} intree_row;

static const intree_row intree_rows[] = {{
"""
_CLOSING = """\
}};

/* The rows of node v are those from intree_first_row[v] to intree_first_row[v + 1] - 1. */
static const {row_type} intree_first_row[INTREE_NODES + 1] = {{
{first_rows}
}};

/* Null for a sink or an unknown node. The last row stays after the plan's end. */
static inline const intree_row *intree_row_at(int node, uint64_t round_number)
{{
    const intree_row *row, *end;
    if (node < 0 || node >= INTREE_NODES) return 0;
    row = intree_rows + intree_first_row[node];
    end = intree_rows + intree_first_row[node + 1];
    if (row == end) return 0;
    while (row + 1 < end && row->last_round < round_number) row++;
    return row;
}}

/* Where the node sends in that round; -1 for a sink. */
static inline int intree_parent(int node, uint64_t round_number)
{{
    const intree_row *row = intree_row_at(node, round_number);
    return row ? row->parent : -1;
}}

/* Where it can send if that parent fails; -1 if nowhere. */
static inline int intree_backup(int node, uint64_t round_number)
{{
    const intree_row *row = intree_row_at(node, round_number);
    return row ? row->backup : -1;
}}

#endif
"""
# A question mark could begin a trigraph. Three octal digits cannot run into the next letter.
_IN_C_STRINGS = [
    chr(byte) if 32 <= byte < 127 and chr(byte) not in '"\\?' else f"\\{byte:03o}"
    for byte in range(256)
]


def c_header(table: RoutingTable) -> Iterator[Piece]:
    """`table` has backups and at least one round."""
    size, rounds = len(table.nodes), table.last_rounds[-1]
    opening = _OPENING.format(
        nodes=size,
        rounds=rounds,
        ids="\n".join(f"    {_string(node)}," for node in table.nodes),
        round_type=f"uint{_bits(rounds)}_t",
        node_type=f"int{_bits(2 * size)}_t",
    )
    yield Piece(opening.encode(), 0)
    counts = np.zeros(size, np.int64)
    for nodes, parents, _, last_trees, backups in table.chunks():
        assert backups is not None
        counts += np.bincount(nodes, minlength=size)
        rows = zip(last_trees.tolist(), parents.tolist(), backups.tolist(), strict=True)
        lines = [f"    {{{table.last_rounds[t]}u, {p}, {b}}},\n" for t, p, b in rows]
        yield Piece("".join(lines).encode(), len(lines))
    first_rows = [0, *np.cumsum(counts).tolist()]
    closing = _CLOSING.format(
        row_type=f"uint{_bits(first_rows[-1])}_t", first_rows=_wrapped(first_rows)
    )
    yield Piece(closing.encode(), 0)


def _bits(largest: int) -> int:
    return next(bits for bits in (8, 16, 32, 64) if largest < 2**bits)


def _string(text: str) -> str:
    if "\0" in text:
        raise InputError(f"the id {text!r:.60} holds a NUL, which would end it in C")
    return '"' + "".join(_IN_C_STRINGS[byte] for byte in text.encode()) + '"'


def _wrapped(numbers: Iterable[int]) -> str:
    text = ", ".join(map(str, numbers))
    return textwrap.fill(text, 100, initial_indent="    ", subsequent_indent="    ")
