"""Gateways and relays that are added to a network at chosen sites.

A site is a record with an `id`, a `position` in the order of `Instance.positions`, and perhaps a
`battery`. A gateway with only an `id` stands beside the node of that name. The new nodes come
last, gateways first. Each takes its site's id, or `gateway@ID` or `relay@ID` if that is taken.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from intree.arrays import Floats
from intree.core.instance import FORWARD
from intree.errors import InputError
from intree.network import globe
from intree.network.deployment import Deployment
from intree.network.listed_links import with_twin
from intree.network.options import Options

Site = Mapping[str, Any]


def with_sites(deployment: Deployment, options: Options) -> tuple[Deployment, list[str]]:
    """The deployment with the model's gateways, relays and upgrades, and the gateways' node ids."""
    gateways, relays = options.take("gateways") or [], options.take("relays") or []
    if relays and options.traffic != FORWARD:
        raise InputError("a relay makes no packets of its own, which needs --traffic forward")
    deployment = _with_upgrades(deployment, options.take("upgrades") or [])
    original, added = deployment, []
    for site in gateways:
        name = _free_id(site["id"], "gateway", deployment.ids)
        if "position" in site:
            deployment = deployment.with_node(name, _position(site, name, original))
        else:
            deployment = _with_gateway_beside(deployment, site["id"], name)
        added.append(name)
    for site in relays:
        name = _free_id(site["id"], "relay", deployment.ids)
        battery = float(site.get("battery", "nan"))
        position = _position(site, name, original)
        deployment = deployment.with_node(name, position, battery=battery, rate=0.0)
    return deployment, added


def _with_upgrades(deployment: Deployment, upgrades: list[Site]) -> Deployment:
    """Each names a node by `id`, and the `battery` that replaces its own."""
    if not upgrades:
        return deployment
    place = {node: position for position, node in enumerate(deployment.ids)}
    listed = deployment.battery
    battery = np.full(len(place), np.nan) if listed is None else listed.copy()
    for site in upgrades:
        if site["id"] not in place or "battery" not in site:
            raise InputError(f"the upgrade {site['id']!r:.60} needs a node's id and a battery")
        battery[place[site["id"]]] = float(site["battery"])
    return replace(deployment, battery=battery)


def sites_of(deployment: Deployment) -> list[dict[str, Any]]:
    """Each placed node as a site."""
    assert deployment.positions is not None
    sites = []
    for node, point in enumerate(deployment.positions):
        site = {"id": deployment.ids[node], "position": point.tolist()}
        if deployment.battery is not None and not np.isnan(deployment.battery[node]):
            site["battery"] = float(deployment.battery[node])
        sites += [site] * bool(np.isfinite(point).all())
    return sites


def node_ids(taken: Iterable[str], gateways: list[Site], relays: list[Site]) -> list[str]:
    """The ids that `with_sites` gives these sites, after the nodes that are `taken`."""
    known, names = set(taken), []
    for kind, sites in ("gateway", gateways), ("relay", relays):
        for site in sites:
            names.append(_free_id(site["id"], kind, known))
            known.add(names[-1])
    return names


def _free_id(site: str, kind: str, taken: Collection[str]) -> str:
    name = site
    while name in taken:
        name = f"{kind}@{name}"
    return name


def _with_gateway_beside(deployment: Deployment, node: str, name: str) -> Deployment:
    if node not in deployment.ids:
        raise InputError(f"the gateway {node!r:.60} needs a position, or the id of a node")
    positions, links = deployment.positions, deployment.links
    point = None if positions is None else positions[deployment.ids.index(node)]
    if point is not None and np.isnan(point).any():
        raise InputError(f"the gateway {node!r:.60} stands at a node without a position")
    deployment = deployment.with_node(name, point)
    return deployment if links is None else replace(deployment, links=with_twin(links, node, name))


def _position(site: Site, name: str, deployment: Deployment) -> Floats:
    """A site's height counts only where the nodes have heights."""
    subject, nodes, links = f"the site {site['id']!r:.60}", deployment.positions, deployment.links
    if "position" not in site:
        raise InputError(f"{subject} needs a position")
    if nodes is None:
        raise InputError(f"{subject} has a position, but the nodes have none")
    if links is not None and name not in links.tails and name not in links.heads:
        raise InputError(f"{subject} has no links: only the listed links exist")
    point, dimension = np.array(site["position"]), nodes.shape[1]
    if len(point) != dimension and {len(point), dimension} != {2, 3}:
        raise InputError(f"{subject} has {len(point)} coordinates, but the nodes have {dimension}")
    if deployment.geographic and (abs(point[1]) > 90 or abs(point[0]) > 360):
        raise InputError(f"{subject} is not on the globe; give [longitude, latitude]")
    if len(point) >= dimension:
        return point[:dimension]
    if not deployment.geographic:
        return np.append(point, 0.0)
    ground = globe.earth_centred(np.vstack([nodes[:, :2], point]))
    return np.append(
        point, nodes[np.nanargmin(np.linalg.norm(ground[:-1] - ground[-1], axis=1)), 2]
    )
