"""Graphs with attributes on nodes and edges: NetworkX, GraphML, node-link JSON and NetJSON."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from types import NoneType
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from intree.errors import InputError
from intree.formats.parsing import limits
from intree.formats.parsing.json_text import field
from intree.formats.parsing.text import warn
from intree.formats.parsing.xml_text import line_of
from intree.formats.tables.cell import cell_text, to_cell
from intree.formats.tables.column_choice import headed_roles
from intree.formats.tables.deployments import linked_nodes, nodes_of
from intree.formats.tables.records import table_of_data, table_of_records
from intree.formats.tables.roles import (
    as_stated,
    guessed_roles,
    link_roles,
    stated_roles,
)
from intree.formats.tables.shapes import as_node_rows
from intree.formats.tables.table import Table
from intree.network.deployment import Deployment
from intree.network.options import Options


def from_networkx(graph: Any, options: Options) -> Deployment:
    """As in `Instance.from_edges`, a capacity of None is unlimited."""
    nodes = [
        {**values, "id": str(node)} | ({"capacity": "mains"} if _is_unlimited(values) else {})
        for node, values in graph.nodes(data=True)
    ]
    edges = [
        {**values, "source": str(tail), "target": str(head)}
        for tail, head, values in graph.edges(data=True)
    ]
    tables = (
        table_of_records(nodes, "the graph", "node"),
        table_of_records(edges, "the graph", "edge"),
    )
    return _deployment(*tables, [not graph.is_directed()] * len(edges), graph.graph, options)


def from_lists(
    nodes: Table, links: list[Any], document: dict[str, Any], name: str, options: Options
) -> Deployment:
    """Node-link JSON and its like. Links run one way unless "directed" is false."""
    if isinstance(links[0], list):
        rows = table_of_data(links, name, "link")
        roles = link_roles(rows)
        edges = replace(rows, header=rows.header or sorted(roles, key=roles.__getitem__))
        if rows.header is None and len(roles) > 2:
            warn(f"{name}: links without headings were read as {','.join(roles)}")
    else:
        edges = table_of_records(links, name, "link")
    about = document["graph"] if isinstance(document.get("graph"), dict) else {}
    both_ways = [document.get("directed") is False] * len(links)
    found = _deployment(replace(nodes, unit="node"), edges, both_ways, about, options)
    return _with_indices_resolved(found)


def _with_indices_resolved(graph: Deployment) -> Deployment:
    """D3's links count the nodes from 0, whatever their names."""
    assert graph.links is not None
    ends = {*graph.links.tails, *graph.links.heads}
    node_at = {str(index): node for index, node in enumerate(graph.ids)}
    if "0" not in ends or any(map(str.isdigit, graph.ids)) or not ends <= node_at.keys():
        return graph
    tails, heads = ([node_at[end] for end in e] for e in (graph.links.tails, graph.links.heads))
    note = "The links name nodes by their place in the list, from 0."
    links = replace(graph.links, tails=tails, heads=heads)
    return replace(graph, links=links, notes=(*graph.notes, note))


def is_netjson(document: Any) -> bool:
    kind = document.get("type") if isinstance(document, dict) else None
    return isinstance(kind, str) and kind.strip().lower() in ("networkgraph", "networkcollection")


def from_netjson(document: dict[str, Any], name: str, options: Options) -> Deployment:
    """A link works both ways unless the other way is listed too. ETX is one over the ratio."""
    if "collection" in document:
        members = field(document, "collection", (list,), "a list", name)
        found = list(filter(is_netjson, members))
        if len(found) != 1:
            raise InputError(f"{name} holds {len(found)} NetJSON graphs; save one on its own")
        document = found[0]
    is_etx = str(document.get("metric")).lower().startswith(("etx", "ff_etx"))
    listed = field(document, "nodes", (list,), "a list", name)
    nodes = [_with_properties(node, f"{name}, node {n}") for n, node in enumerate(listed, 1)]
    if 0 < (placed := sum(bool(node.get("location")) for node in nodes)) < len(nodes):
        warn(f"{name}: only {placed:,} of {len(nodes):,} nodes have a location, so none counts")
        nodes = [node | {"location": None} for node in nodes]
    links, pairs = [], []
    for number, link in enumerate(field(document, "links", (list,), "a list", name), 1):
        record = _with_properties(link, f"{name}, link {number}")
        if is_etx:  # which already sums up OLSR's link qualities
            record = {key: record.get(key) for key in ("source", "target")} | {
                "etx": link.get("cost")
            }
        links.append(record)
        pairs.append(tuple(cell_text(to_cell(record.get(end))) for end in ("source", "target")))
    known = set(pairs)
    both_ways = [pair[::-1] not in known for pair in pairs]
    tables = table_of_records(nodes, name, "node"), table_of_records(links, name, "link")
    return _deployment(*tables, both_ways, {}, options)


def _with_properties(record: Any, place: str) -> dict[str, Any]:
    properties = field(record, "properties", (dict, NoneType), "an object", place) or {}
    return properties | {key: value for key, value in record.items() if key != "properties"}


def from_graphml(root: Element, name: str, options: Options) -> Deployment:
    found = list(root.iter("graph"))
    if len(found) != 1 or root.find(".//hyperedge") is not None:
        raise InputError(f"{name} must hold one graph, without nested graphs or hyperedges")
    graph, keys = found[0], root.findall("key")
    names = {key.get("id"): key.get("attr.name") or key.get("id", "") for key in keys}

    def attributes(elements: list[Element], kind: str) -> list[dict[str, Any]]:
        defaults = {
            names[key.get("id")]: text
            for key in keys
            if key.get("for", "all") in (kind, "all") and (text := key.findtext("default"))
        }
        limits.check_count(len(defaults) * len(elements), limits.MAX_VALUES, "cells", name)
        identity = {"node": ["id"], "edge": ["source", "target"], "graph": []}[kind]
        return [
            defaults
            | {
                names.get(data.get("key"), data.get("key", "")): data.text
                for data in element.findall("data")
            }
            | {key: element.get(key) for key in identity}
            for element in elements
        ]

    def table(kind: str) -> Table:
        elements = graph.findall(kind)
        records = table_of_records(attributes(elements, kind), name, "line")
        return replace(records, numbers=list(map(line_of, elements)))

    default = "false" if graph.get("edgedefault") == "undirected" else "true"
    both_ways = [edge.get("directed", default) in ("false", "0") for edge in graph.findall("edge")]
    about = attributes([graph], "graph")[0]
    return _deployment(table("node"), table("edge"), both_ways, about, options)


def _is_unlimited(values: Mapping[Any, Any]) -> bool:
    return "capacity" in values and values["capacity"] is None


def _deployment(
    nodes: Table,
    edges: Table,
    both_ways: Sequence[bool],
    about: Mapping[str, Any],
    options: Options,
) -> Deployment:
    """A graph without edges is a set of positions, linked by range."""
    if not nodes.numbers:
        raise InputError(f"{nodes.name} holds no nodes")
    columns = options.take("columns")
    nodes = replace(nodes, takes_columns=not options.is_for_links)
    if columns is None and "id" in (nodes.header or ()):
        nodes = as_node_rows(nodes, None, None)  # for a position in one cell
    if columns is not None:
        nodes, roles = as_stated(nodes, columns), stated_roles(nodes, columns)
    elif nodes.header is None:
        roles = guessed_roles(nodes)
    else:
        roles = headed_roles(nodes, links=False, exact=("id",))
    deployment = nodes_of(nodes, roles, options)
    sink = about.get("sink", about.get("root"))
    deployment = replace(deployment, sink=None if sink is None else cell_text(to_cell(sink)))
    if not edges.numbers:
        return deployment
    roles = headed_roles(edges, links=True, exact=("source", "target"))
    deployment = deployment.with_links_of(linked_nodes(edges, roles, options, deployment))
    assert deployment.links is not None
    reversed_rows = np.flatnonzero(both_ways).tolist()
    return replace(deployment, links=deployment.links.with_reverses(reversed_rows))
