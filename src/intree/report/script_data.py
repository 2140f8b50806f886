"""What the page's script draws from. Arrays are little-endian, in base64."""

import base64
from typing import Any

import numpy as np
from jinja2.utils import htmlsafe_json_dumps
from numpy.typing import ArrayLike

from intree.analysis import Analysis
from intree.analysis.energy import energy_columns, is_in_joules
from intree.analysis.failures import cut_off_counts_are_quick
from intree.arrays import Floats
from intree.core.instance import Instance
from intree.report import figures
from intree.report.figures import History
from intree.report.layout import Layout
from intree.report.marks import Marks

# What the nodes and trees may add to the page, which keeps it under 10 MB.
DATA_BYTES = 8_000_000
# A slider has no room for more trees, and more lines than this merge into one area.
MOST_TREES, MOST_LINES = 1000, 300
# A battery's share is stored in 16 bits; the one value above marks an unlimited node.
_FULL = 65534
# In base64: two coordinates, ten columns and the battery at the start; and perhaps a mark.
_BYTES_PER_NODE = 70


def affordable_trees(instance: Instance) -> int:
    """How many trees fit on the page beside the nodes."""
    size = len(instance.nodes)
    # Escaped for a script, a letter of a name may take twelve bytes.
    room = DATA_BYTES - len(htmlsafe_json_dumps(instance.nodes)) - _BYTES_PER_NODE * size
    return min(MOST_TREES, room // (size * (_parent_type(size).itemsize + 2) * 4 // 3))


def script_data(
    analysis: Analysis, history: History, layout: Layout, marks: Marks
) -> dict[str, Any]:
    instance, plan, size = analysis.instance, analysis.plan, len(analysis.instance.nodes)
    shown = [plan.trees[number] for number in history.trees]
    if analysis.obstacle is not None:
        shown = [analysis.obstacle.tree]
    parents = np.array([tree.parents for tree in shown]).reshape(-1, size)
    # A sink is its own parent here: its edge to the root is a wire, not a route.
    parents[:, instance.sinks] = instance.sinks
    points = layout.points - layout.points.min(0)
    limited = np.flatnonzero(np.isfinite(instance.capacity))
    emptiest_first = limited[np.argsort(history.left[-1, limited], kind="stable")]
    return {
        "names": instance.nodes,
        "sinks": [int(sink) for sink in instance.sinks],
        "marks": marks._asdict(),
        "forwards": instance.forwards,
        "inJoules": is_in_joules(instance),
        "period": instance.model.get("period"),
        "points": _packed(points / (points.max() or 1), "<f4"),
        "span": float(points.max()),
        "lengthUnit": layout.unit,
        "columns": {name: _column(column) for name, column in _columns(analysis, history).items()},
        "treeCount": len(plan.trees),
        "trees": [_describe_tree(analysis, number) for number in history.trees.tolist()],
        "rounds": history.rounds.tolist(),
        "parentBytes": _parent_type(size).itemsize,
        "parents": _packed(parents, _parent_type(size)),
        "full": _FULL,
        "left": _packed(np.nan_to_num(np.round(history.left * _FULL), nan=_FULL + 1), "<u2"),
        "ramp": figures.RAMP,
        "crowding": figures.CROWDING,
        "lines": emptiest_first[figures.spread(len(limited), MOST_LINES)].tolist(),
        "fractional": any(tree.rounds % 1 for tree in plan.trees),
    }


def _columns(analysis: Analysis, history: History) -> dict[str, Floats]:
    """Figures per node. Power and life follow from these, so the script works them out."""
    instance = analysis.instance
    energy = energy_columns(instance, analysis.plan.rounds, history.spent)
    columns = {name: energy[name] for name in ("battery", "sending", "receiving", "idling", "left")}
    # Less than this is the rounding of the sum, and would read as picojoules left.
    columns["left"] = np.where(history.left[-1] < 1e-11, 0.0, columns["left"])
    columns["rate"] = instance.rates
    if instance.forwards:
        columns["peakPackets"] = analysis.peaks.packets
    if analysis.peaks.on_air is not None:
        columns["peakOnAir"] = analysis.peaks.on_air
    if analysis.obstacle is not None:
        columns["need"] = analysis.obstacle.spending.total
    if cut_off_counts_are_quick(instance):
        columns["cutsOff"] = analysis.cut_off_counts.astype(np.float64)
    if analysis.bottleneck is not None and (values := analysis.battery_values) is not None:
        columns["value"] = np.where(values > values.max() * 1e-9, values, 0.0)
    return columns


def _column(values: Floats) -> dict[str, Any]:
    """Single precision times a power of two, which keeps whole numbers whole. Zeros are free."""
    scale = 2.0 ** int(np.frexp(values[np.isfinite(values)].max(initial=0.0))[1])
    return {"scale": scale, "values": _packed(values / scale, "<f4") if values.any() else None}


def _describe_tree(analysis: Analysis, number: int) -> dict[str, float]:
    tree, before = analysis.plan.trees[number], analysis.plan.trees[max(0, number - 1)]
    return {
        "number": number + 1,
        "rounds": float(tree.rounds),
        "depth": analysis.depth_of(number),
        "changes": int((tree.parents != before.parents).sum()),
    }


def _parent_type(size: int) -> np.dtype[Any]:
    return np.dtype("<u2" if size <= 2**16 else "<u4")


def _packed(values: ArrayLike, kind: Any) -> str:
    return base64.b64encode(np.asarray(values).astype(kind).tobytes()).decode()
