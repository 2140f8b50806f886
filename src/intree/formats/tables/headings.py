"""What a column's heading says it holds, and in which unit."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from intree.network import units

NODE_ROLES = ("id", "x", "y", "z", "lat", "lon", "battery", "rate", "idle", "per_child", "role")
LINK_ROLES = (
    "from",
    "to",
    "ratio",
    "send",
    "receive",
    "distance",
    "rssi",
    "gain",
    "pathloss",
    "loss",
    "etx",
    "sent",
    "received",
    "lost",
)
ROLES = NODE_ROLES + LINK_ROLES
AXIS = re.compile(r"x[1-9][0-9]{0,3}")


def _axis(letter: str) -> str:
    words = ("pos", "position", "coord", "coordinate", "loc", "location", "point", "node")
    return " ".join([letter, f"{letter}d", *(f"{letter}{word} {word}{letter}" for word in words)])


# Where several headings name one role, the earliest group wins; two from one group are ambiguous.
_NAMES = {
    "id": """id | nodeid | sensorid | moteid | deviceid | stationid | gatewayid | node | sensor
        | mote | device | identifier | mac macaddress macaddr | eui eui64 deveui euiid | uid uuid
        | name nodename sensorname devicename | station | label | serial
        | nodeno nodenumber nodenum sensorno | no nr num number # | fid objectid | index idx""",
    "x": f"{_axis('x')} | easting east utmx utmeasting",
    "y": f"{_axis('y')} | northing north utmy utmnorthing",
    "z": f"{_axis('z')} | height altitude alt elevation elev ele",
    "lat": "lat latitude gpslat gpslatitude decimallatitude latitud breitengrad",
    "lon": """lon lng long longitude gpslon gpslng gpslongitude decimallongitude longitud
        langengrad""",
    "battery": """remainingenergy residualenergy energyremaining energyleft remainingbattery
        batteryremaining | battery batt energy capacity batterycapacity batteryenergy initialenergy
        batterylevel | eres erem eresidual eremaining resenergy remenergy currentenergy nodeenergy
        | e | e0 eo inite initiale einit eini einitial initenergy inienergy energy0
        startenergy initialbattery""",
    "rate": "rate packetrate packetsperround reportrate reportingrate trafficrate",
    "idle": "idle idleenergy idledrain idlepower",
    "per_child": "perchild perchildenergy perchildpower perchildcost costperchild",
    "role": """role noderole | issink isgateway isbasestation isbase isbs isroot iscoordinator
        | nodetype devicetype type kind | sink gateway basestation root | class category""",
    "from": "from src source sender tail fromid fromnode srcid sourceid srcmac transmitter | tx",
    "to": "to dst dest destination target receiver head toid tonode dstid targetid dstmac | rx",
    "ratio": "ratio pdr prr deliveryratio packetdeliveryratio packetreceptionratio delivery",
    "send": "send sendcost sendenergy txcost txenergy",
    "receive": "receive recv receivecost receiveenergy rxcost rxenergy",
}
# These count with words such as "mean" or "packets" before or after them, as a last choice.
_LINK_MEASURES = {
    "ratio": """pdr prr psr deliveryratio deliveryrate deliveryprobability receptionratio
        receptionrate successrate successratio successprobability reliability""",
    "distance": "distance dist length",
    "rssi": "rssi rss signal signalstrength rxpower receivedpower receivedsignalstrength",
    "gain": "gain",
    "pathloss": "pathloss attenuation",
    "loss": "loss per fer plr lossrate lossratio errorrate errorratio droprate lossprobability",
    "etx": "etx",
    "sent": "sent tx transmitted transmissions attempts expected total",
    "received": "received rx rcvd recv recvd ack acked acks delivered success successes",
    "lost": "lost dropped missed failed",
}
_MEASURE = {name: role for role, names in _LINK_MEASURES.items() for name in names.split()}
_AFFIX = "mean|avg|average|median|link|packets?|pkts?|frames?|numberof|num|total|count|cnt|value"
_AFFIXED = re.compile(rf"(?:{_AFFIX}|n)*?({'|'.join(_MEASURE)})(?:{_AFFIX})*")
_LAST_RANK = 9
_ENDS = re.compile(
    r"(?:start|first)(\w*) (?:end|second)\1|(node|mote|id|n|sensor|vertex|end|site)[1aui] \2[2bvj]"
    r"|u v|i j|(?:node|mote|id|child)\w* (?:neighbou?r|parent|peer)\w*"
)
_END_SUFFIX = "(?:node|mote|device|sensor|station)?(?:id|mac|addr|address|name|eui|eui64)?"
_SENDER = re.compile(f"(?:from|src|source|sender|tx|transmitter|origin|child){_END_SUFFIX}")
_RECEIVER = re.compile(f"(?:to|dst|dest|destination|target|receiver|rx|parent){_END_SUFFIX}")
_POSITION = re.compile(
    r"(?:gps|geo|node|the)?(?:pos|position|loc|location|coords?|coordinates?|xyz?|wkt|geom|geometry"
    r"|point|gps|lat(?:itude)?(?:lon|lng|long|longitude)|(?:lon|lng|long|longitude)lat(?:itude)?)"
)
_MEANING = {
    name: (role, rank)
    for role, groups in _NAMES.items()
    for rank, group in enumerate(groups.split("|"))
    for name in group.split()
}
_BRACKETED = re.compile(r"(.*?)[(\[{]([^(\[{]*)[)\]}]")
_SUFFIXED = re.compile(r"(.+?)(?:[\s_]in)?[\s_/,.-]+([^\s_/,-]+)")
_KINDS = (units.LENGTH, units.ENERGY, units.CHARGE, units.VOLTAGE, units.ANGLE, units.SHARE)

# Units that only one role has.
OWN_KINDS: dict[str | None, tuple[units.Kind, ...]] = {
    "rate": (units.PACKETS, units.FREQUENCY),
    **dict.fromkeys(("idle", "per_child"), (units.POWER,)),
    **dict.fromkeys(("rssi", "gain", "pathloss", "loss"), (units.SIGNAL,)),
    **dict.fromkeys(("sent", "received", "lost"), (units.PACKETS,)),
}


class Heading(NamedTuple):
    """`role` is None for a column of something else. A lower `rank` is a better name for it."""

    role: str | None
    rank: int
    unit: str


@lru_cache(maxsize=1024)
def parse_heading(text: str) -> Heading:
    """Understand headings such as "Node ID", "x (m)", "Battery [mJ]" and "pos_x_cm"."""
    name, unit = unicodedata.normalize("NFKC", text[:100]).strip(), ""
    if match := _BRACKETED.fullmatch(name):
        name, unit = match[1], match[2].strip().removeprefix("in ")
    elif (
        (match := _SUFFIXED.fullmatch(name))
        and heading_key(name) not in _MEANING
        and _ends_in_unit(match)
    ):
        name, unit = match[1], match[2]
    elif name.endswith("%"):
        name, unit = name[:-1], "%"
    key = heading_key(name)
    # Flattened JSON gives headings such as "position.x".
    fallback = (
        (key, 0) if AXIS.fullmatch(key) else _MEANING.get(heading_key(name.rpartition(".")[2]))
    )
    role, rank = _MEANING.get(key) or fallback or _measure(name)
    if role == "loss" and unit.lower() == "db":
        role = "pathloss"
    return Heading(role, rank, unit)


def _measure(name: str) -> tuple[str | None, int]:
    match = _AFFIXED.fullmatch(heading_key(name.rpartition(".")[2]))
    return (_MEASURE[match[1]], _LAST_RANK) if match else (None, 0)


def _ends_in_unit(match: re.Match[str]) -> bool:
    role, _ = _MEANING.get(heading_key(match[1])) or _measure(match[1])
    is_count = role in ("from", "to", "sent", "received", "lost")
    return is_unit(match[2]) or (not is_count and is_unit_of(match[2], role))


def is_unit_of(text: str, role: str | None) -> bool:
    return is_unit(text) or any(units.unit_size(text, kind) for kind in OWN_KINDS.get(role, ()))


def names_position(text: str) -> bool:
    """Whether a cell under this heading would hold a whole position."""
    name = re.split(r"[(\[]", text[:100])[0]
    return bool(_POSITION.fullmatch(heading_key(name)))


def named_ends(cells: Sequence[str]) -> tuple[int, int] | None:
    """The columns of a link's ends, under headings that say so only as a pair."""
    keys = [heading_key(cell[:40]) for cell in cells]
    senders, receivers = (
        [at for at, key in enumerate(keys) if end.fullmatch(key)] for end in (_SENDER, _RECEIVER)
    )
    if senders and receivers:
        return senders[0], receivers[0]
    return (0, 1) if _ENDS.fullmatch(" ".join(keys[:2])) else None


def axis_names(dimension: int) -> list[str]:
    return list("xyz"[:dimension]) if dimension <= 3 else [f"x{n + 1}" for n in range(dimension)]


def is_unit(text: str) -> bool:
    """Whether this is a unit of anything that a table may hold."""
    return any(units.unit_size(text.lower(), kind) for kind in _KINDS)


def is_header(cells: Sequence[object]) -> bool:
    """Whether these headings name what a table of nodes or of links needs."""
    # A lone E is too easily something else.
    texts = (cell for cell in cells if isinstance(cell, str) and cell not in ("e", "E"))
    roles = {parse_heading(text).role for text in texts}
    needs = ("x y", "lat lon", "x1 x2", "from to", "id x", "id battery")
    return any(roles.issuperset(need.split()) for need in needs)


def heading_key(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name).lower()
    return re.sub(r"[\W_]", "", letters) or name.strip()
