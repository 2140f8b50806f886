"""One check on every network that was read, whatever the reader and the options.

Readers record what they assumed and left unused (`Origin`); only this module judges it. Each doubt
is a warning that names the option that settles it. None changes the network.
"""

import re
from collections.abc import Callable, Collection, Iterator, Sequence

import numpy as np

from intree.arrays import Floats
from intree.errors import name_some
from intree.network import units
from intree.network.deployment import Deployment, warn
from intree.network.globe import looks_like_degrees, looks_like_floor_plan
from intree.network.options import DEFAULT_BATTERY, Options
from intree.network.selection import LIKE_SINK, is_sink_position

_Cells = Sequence[str | float]

_LIKE_BATTERY = re.compile(
    r"(?i)batt|energ|capacit|joule|^(?:power|charge|soc)\b|^e_?(?:max|cur|now|left|rem|res|tot)"
)
_LIKE_RANGE = re.compile(
    r"(?i)(?:^|\.)(?:(?:com|comms?|communication|tx|transmi(?:ssion|tting)|radio)[\W_]?"
    r"(?:range|radius)|range)(?:[\W_]*m\W?)?$"
)
_LIKE_NEIGHBOURS = re.compile(r"(?i)neighbo|nbrs|adjacen|(?:links|peers|edges|connections)\b")
_NEIGHBOUR_TABLE = re.compile(
    r"(?i)(?:neighbou?r(?:s|_?lists?|_?table)|adj(?:acency)?(?:_?(?:mat|matrix|list))?)(?:\.|$)"
)
_LIKE_QUALITY = re.compile(
    "(?i)cost|deliver|etx|gain|loss|pdr|prob|prr|quality|rate|reliab|rss|signal|success|weight"
)
_LIKE_DEGREES = re.compile(
    r"(?i)(?<![a-z])(?:lat|lon|lng|long|[xy](?:coord|d|r|pos)?)(?![a-z])"
    r"|latitude|longitude|latl|geom|wkt|location|gps"
)
_FINE_ANGLE = re.compile(r"(?<![\d.])\d{1,2}[.,]\d{4}")
_BOOKKEEPING = re.compile(
    r"(?i)unnamed\W*0|key|channel|ch|time|timestamp|date|datetime|epoch|asn|seq|seq_?no|run"
    r"|.*(?:\b|_|link|edge|transaction)id"
)
_AMOUNT = re.compile(r"[-+\u2212]?[.,]?\d[\d.,]*+(?:[eE][-+]?\d+)? ?[^\W\d]{0,7}%?|-?inf")
_OTHER_LENGTH = re.compile(
    r"(?i)(?:\bin |\bunits?\W{1,3}|[(\[])"
    r"(km|cm|mm|ft|feet|inches|yards|miles|(?:kilo|centi|milli)met(?:er|re)s?)\b"
)
_SETTING = re.compile(r"(?m)^[\W_]*+([^=:\n]{1,60}?) *+[=:] *+[\d.]++")
_PADDED_NUMBER = re.compile(r"(?m)^(?:0\d++(?:\.\d++)?|\d++\.\d*0)$")


def warn_of_doubts(network: Deployment, options: Options) -> None:
    """Warn of each way in which the network may not be the one that its author meant."""
    for check in _CHECKS:
        for doubt in check(network, options):
            warn(f"{network.origin.name}: {doubt}")
    if network.links is not None and network.links.ratio is None:
        for heading, cells in network.origin.unused_link_columns.items():
            is_measure = _LIKE_QUALITY.search(heading) or _holds_amounts(cells)
            if is_measure and not _BOOKKEEPING.fullmatch(heading):
                warn(
                    f"{network.origin.links_name}: {heading!r:.60} was not read as a delivery "
                    "ratio or a cost, so no link loses a packet; if it is a ratio, name it ratio"
                )


def _placed(network: Deployment) -> Floats:
    """The positions of the nodes that are not marked as sinks."""
    if network.positions is None:
        return np.zeros((0, 2))
    sinks = set(network.marked_sinks)
    positions = network.positions
    if sinks:
        positions = positions[[node not in sinks for node in network.ids]]
    return positions[np.isfinite(positions).all(axis=1)]


def _unit_of_positions(network: Deployment, _: Options) -> Iterator[str]:
    origin, positions = network.origin, network.positions
    if positions is None or positions.shape[1] < 2 or not origin.is_unit_assumed:
        return
    degrees = [
        heading
        for heading, cells in origin.unused_columns.items()
        if _LIKE_DEGREES.search(heading) and _holds_degrees(cells)
    ]
    if network.geographic:
        if looks_like_floor_plan(positions):
            yield (
                "the positions were read as degrees, so they span hundreds of kilometres; "
                "if this is a plan in metres, give --coordinates metres"
            )
    elif match := _OTHER_LENGTH.search(origin.preamble):
        yield (
            f"x and y were read as metres, but the file mentions {match[1]!r}; put the unit in "
            "the headings, as in 'x (km)', or give --coordinates metres"
        )
    elif looks_like_degrees(positions):
        yield (
            "x and y were read as metres, but look like latitude and longitude; "
            "give --coordinates degrees if they are, or --coordinates metres if not"
        )
    elif degrees:
        yield (
            f"x and y were read as metres, and the degrees under {name_some(degrees)} were not "
            "used; a map's grid may be in feet, so take the degrees (name them lat and lon), "
            "or give --coordinates metres"
        )


def _order_of_degrees(network: Deployment, _: Options) -> Iterator[str]:
    if network.origin.assumed_order and len(placed := _placed(network)):
        first, swap = network.origin.assumed_order
        longitude, latitude = placed[0, :2]
        yield (
            f"the {first} was taken to come first in each pair, which puts a node at latitude "
            f"{latitude:.7g}, longitude {longitude:.7g}; if the order is the other, {swap}"
        )


def _one_spot(network: Deployment, _: Options) -> Iterator[str]:
    placed = _placed(network)
    has_costs = network.links is not None and network.links.send is not None
    if len(placed) > 1 and not has_costs and (placed == placed[0]).all():
        yield (
            f"all {len(placed):,} nodes stand at the same position, so every distance between "
            "them is 0; check that each record is a node, with a position of its own"
        )


def _base_station_first(network: Deployment, options: Options) -> Iterator[str]:
    """Benchmarks often list the base station first, like any node."""
    if network.positions is None or network.ids[0] in network.marked_sinks:
        return
    may_be_base = not network.origin.has_header or LIKE_SINK.match(network.ids[0])
    if may_be_base and is_sink_position(network.positions[0], network, options):
        yield (
            "the first node stands at the sink, and was read as a sensor; "
            f"if it is the base station, give --sink {network.ids[0]!r} instead"
        )


def _unused_batteries(network: Deployment, options: Options) -> Iterator[str]:
    """Beside the default any number could be the battery; else only one that is named so."""
    origin, battery = network.origin, network.battery
    unused = {} if "battery" in origin.roles else origin.unused_columns
    is_default = options.peek("battery") is None and (
        battery is None or bool(np.isnan(battery).any())
    )
    columns = [
        heading for heading, cells in unused.items() if cells and _LIKE_BATTERY.search(heading)
    ]
    settings = list(filter(_LIKE_BATTERY.search, _settings(network))) if is_default else []
    if is_default and not columns and not settings:
        columns = [
            heading
            for heading, cells in unused.items()
            if _could_be_energies(heading, cells, network.ids)
        ]
    default = f", so each node has the default {units.format_energy(DEFAULT_BATTERY)}" * is_default
    if columns:
        choice = columns[0] if re.fullmatch(r"[\w.]{1,40}", columns[0]) else "HEADING"
        yield (
            f"{_subject(columns)} not read as the battery{default}; name the right column battery, "
            f"or pick it as in --columns battery={choice}" + ", or give --battery" * is_default
        )
    elif settings:
        yield f"{_subject(settings)} not read as the battery{default}; give --battery"


def _unused_links(network: Deployment, options: Options) -> Iterator[str]:
    if network.links is not None:
        return
    columns, ids = network.origin.unused_columns, set(network.ids)
    lists = [h.partition(".")[0] for h, cells in columns.items() if _lists_nodes(h, cells, ids)]
    lists += [key.partition(".")[0] for key in _settings(network) if _NEIGHBOUR_TABLE.match(key)]
    if lists:
        yield (
            f"{_subject(list(dict.fromkeys(lists)))} not read, so the links come from the range "
            "and not from each node's own neighbours; list those as from,to rows in --links"
        )
    elif options.peek("range") is None and network.range is None:
        ranges = list(filter(_LIKE_RANGE.search, [*_settings(network), *columns]))
        if ranges:
            yield f"{_subject(ranges)} not used as the longest link; give --range"


def _ids_equal_as_numbers(network: Deployment, _: Options) -> Iterator[str]:
    ids = dict.fromkeys(network.ids)
    if network.links is not None:
        ids |= dict.fromkeys(network.links.tails) | dict.fromkeys(network.links.heads)
    spelling: dict[str, str] = {}
    for node in filter(ids.__contains__, _PADDED_NUMBER.findall("\n".join(ids))):
        whole, _point, fraction = node.partition(".")
        plain = f"{whole.lstrip('0') or 0}.{fraction.rstrip('0')}".removesuffix(".")
        if (twin := plain if plain in ids else spelling.setdefault(plain, node)) != node:
            yield (
                f"the ids {twin!r:.40} and {node!r:.40} are equal as numbers, but ids are text, "
                "so they are two nodes; if they are one, write it the same way everywhere"
            )
            return


_CHECKS: tuple[Callable[[Deployment, Options], Iterator[str]], ...] = (
    _unit_of_positions,
    _order_of_degrees,
    _one_spot,
    _base_station_first,
    _unused_batteries,
    _unused_links,
    _ids_equal_as_numbers,
)


def _settings(network: Deployment) -> list[str]:
    """The names of the unused values that the file states once."""
    return [*network.origin.unused_settings, *_SETTING.findall(network.origin.preamble)]


def _subject(names: Sequence[str]) -> str:
    return f"{name_some([name[-60:] for name in names], 8)} {'was' if len(names) == 1 else 'were'}"


def _holds_amounts(cells: _Cells) -> bool:
    """Numbers, with or without units, in most of the cells."""
    return 2 * sum(bool(_AMOUNT.fullmatch(str(cell))) for cell in cells) > len(cells)


def _holds_degrees(cells: _Cells) -> bool:
    """Most cells have an angle to four decimals, and those lie within one degree of the median."""
    found = (_FINE_ANGLE.search(str(cell)[:60]) for cell in cells)
    angles = np.array([float(match[0].replace(",", ".")) for match in found if match])
    return len(angles) > 0 and 2 * int((np.abs(angles - np.median(angles)) < 1).sum()) > len(cells)


def _could_be_energies(heading: str, cells: _Cells, ids: Sequence[str]) -> bool:
    """Not flags, negative numbers, time stamps or values by node."""
    texts = {str(cell).removesuffix(".0") for cell in cells}
    if texts <= {"0", "1"} or any(text.startswith("-") for text in texts):
        return False
    is_other = any(pattern.search(heading) for pattern in (_LIKE_RANGE, _LIKE_DEGREES))
    is_by_node = "." in heading and heading.rpartition(".")[2] in ids
    return _holds_amounts(cells) and not (is_other or is_by_node or _BOOKKEEPING.fullmatch(heading))


def _lists_nodes(heading: str, cells: _Cells, ids: Collection[str]) -> bool:
    """Values by node, as in `links.7`; cells of several ids; or lists under a telling name."""
    if "." in heading and heading.rpartition(".")[2] in ids:
        return True
    texts = [str(cell)[:1000] for cell in cells if not _AMOUNT.fullmatch(str(cell))]
    if _LIKE_NEIGHBOURS.search(heading):
        return bool(texts)
    lists = [re.findall(r"""[^\s,;|()\[\]{}'"]+""", text) for text in texts if text != "[...]"]
    return any(len(words) > 1 for words in lists) and all(w in ids for ws in lists for w in ws)
