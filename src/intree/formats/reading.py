"""`read`: any input and the model options to an `Instance`."""

import gc
import math
import os
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Literal

from intree.core.instance import Instance
from intree.errors import InputError
from intree.formats.sources import load
from intree.formats.tables.deployments import read_link_table, read_table
from intree.formats.tables.table import Table
from intree.network.assembly import assemble
from intree.network.deployment import Deployment, LinkTable
from intree.network.doubts import warn_of_doubts
from intree.network.explicit import adjust
from intree.network.options import Options
from intree.network.sites import sites_of

# A number in SI units, or text with a unit.
Quantity = float | str | None


def read(
    source: Any,
    *,
    sink: Any = None,
    battery: Quantity = None,
    range: Quantity = None,
    traffic: Literal["merge", "forward"] | None = None,
    radio: Literal["first-order", "metric", "fixed", "cc2420", "tsch", "lora"] | None = None,
    stack: Literal["orchestra", "msf"] | None = None,
    packet_bits: int | str | None = None,
    idle: Quantity = None,
    per_child: Quantity = None,
    period: Quantity = None,
    links: Any = None,
    both_ways: bool | None = None,
    exclude: str | int | Iterable[Hashable] | None = None,
    skip_unreachable: bool | None = None,
    send: Quantity = None,
    receive: Quantity = None,
    norm: Quantity = None,
    electronics: Quantity = None,
    free_space: Quantity = None,
    multipath: Quantity = None,
    aggregation: Quantity = None,
    path_loss_exponent: Quantity = None,
    fade_margin: Quantity = None,
    voltage: Quantity = None,
    columns: str | Sequence[str] | Mapping[str, str] | None = None,
    coordinates: Literal["metres", "degrees"] | None = None,
    sheet: str | None = None,
    variable: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
    **recorded: Any,
) -> Instance:
    """Build an instance from a file or from Python data.

    The keywords are the command's model options; docs/inputs.md has them all. A bare number is in
    SI units, and text may carry a unit. `read(source, **instance.model)` rebuilds an instance.

    Args:
        source: A path, "-" for standard input, an array or list of coordinates, a list of records,
            a pandas frame of nodes or of links, or a NetworkX graph.
        sink: A node's id, a position such as `(50, 175)`, "center", or a list of several.
        battery: For each node whose battery the input does not give. Default: 2 J.
        range: The longest link. Default: the file's own, else the radio's.
        traffic: Whether a node merges what it hears into one packet, or forwards every packet.
        radio: What a link costs; see docs/radios.md. Default: "first-order".
        stack: The 6TiSCH schedule whose overheads are added; it implies `radio="tsch"`.
        idle: What each sensor spends per round anyway, or a power such as "30uW".
        per_child: What a node spends per round for each of its children, or a power.
        period: The length of a round. Default: 60 s.
        links: A path or table of the only links that exist.
        columns: Roles in order, "id,_,x,y", or by heading, `{"x": "East", "y": "North"}`.

    Raises:
        InputError: The input cannot be used, or an option is unknown or does not apply to it.

    Example:
        >>> import intree
        >>> nodes = [{"id": "oak", "x": 0, "y": 10}, {"id": "elm", "x": 20, "y": 15}]
        >>> instance = intree.read(nodes, sink=(0, 0), battery="2500mAh@3V", radio="tsch")
        >>> instance.nodes, instance.traffic
        (('oak', 'elm', 'sink'), 'forward')
    """
    given = dict(locals())
    del given["source"], given["recorded"]
    return read_with_defaults(source, given | recorded, {})


def read_with_defaults(
    source: Any, given: Mapping[str, Any], recorded: Mapping[str, Any]
) -> Instance:
    """As `read`, with a plan's `recorded` options for those that apply and are not given."""
    options = Options(given, recorded)
    found = read_deployment(source, options)
    return adjust(found, options) if isinstance(found, Instance) else assemble(found, options)


def read_deployment(source: Any, options: Options) -> Deployment | Instance:
    """What the input holds, before sinks and costs. An instance file is already past that.

    `assemble(deployment, options.changed(gateways=...))` builds one of many variants.
    """
    with _collector_paused():
        found = load(source, options)
    if isinstance(found, Instance):
        return found
    deployment = read_table(found, options) if isinstance(found, Table) else found
    if options.peek("links") is not None:
        deployment = _with_links(deployment, options)
    warn_of_doubts(deployment, options)
    return deployment


def read_sites(source: Any, deployment: Deployment, options: Options) -> list[dict[str, Any]]:
    """A node table as records for the model options `gateways` and `relays` of `deployment`."""
    shared = ("battery", "voltage", "decimal", "encoding", "coordinates")
    sites = read_deployment(source, Options({name: options.peek(name) for name in shared}))
    if isinstance(sites, Instance) or sites.positions is None:
        raise InputError("the sites must be a table of nodes with positions")
    if sites.geographic != deployment.geographic:
        raise InputError("the sites and the nodes must both be in metres, or both in degrees")
    return sites_of(sites)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Parsing makes millions of rows and no cycles; searching them for cycles is slow."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _with_links(deployment: Deployment, options: Options) -> Deployment:
    source, own_options = options.take("links"), options.for_links()
    found = load(source, own_options)
    if isinstance(found, Table):
        found = read_link_table(found, deployment, own_options)
    if isinstance(found, Instance) or found.links is None:
        raise InputError("--links needs a table of links, a k7 trace or a graph with edges")
    is_path = isinstance(source, str | os.PathLike)
    options.used["links"] = os.fspath(source) if is_path else _as_records(found.links)
    return deployment.with_links_of(found)


def _as_records(links: LinkTable) -> list[dict[str, Any]]:
    """Links from Python have no file to name, so the model holds them."""
    columns: dict[str, Sequence[Any]] = {"from": links.tails, "to": links.heads}
    for role, values in links.measures.items():
        columns[role] = ["" if math.isnan(value) else value for value in values.tolist()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
