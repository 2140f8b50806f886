"""The choice by rule of thumb."""

import math

import numpy as np

import intree
from intree.placement import _candidates, search
from intree.placement.spreading import spread_choice

ROAD = [{"id": f"n{i}", "x": 0, "y": 30 * i} for i in range(1, 11)]
MODEL = {"range": 40, "traffic": "forward"}


def chosen(sites, quota, **model):
    quota = (*quota, 0)
    candidates = _candidates(ROAD, sites, quota, {**MODEL, **model})
    prices = np.zeros(candidates.graph.size)
    return [candidates.sites[site]["id"] for site in spread_choice(candidates, quota, 0, prices)]


def test_gateways_share_the_nodes_out():
    assert chosen(None, (2, 0)) == ["n3", "n8"]


def test_a_gateway_keeps_away_from_a_given_sink():
    assert chosen(None, (1, 0), sink=(0, 0)) in (["n7"], ["n8"])


def test_relays_grow_out_from_the_sink():
    sites = [{"id": f"s{y}", "x": 1, "y": y, "battery": math.inf} for y in (5, 35, 70, 200)]
    assert chosen(sites, (0, 2), sink=(0, 0)) == ["s35", "s70"]


def test_it_stands_in_when_the_search_finds_nothing_better(monkeypatch):
    monkeypatch.setattr(search, "LINKS_FOR_RULE_OF_THUMB", 0)
    monkeypatch.setattr(search.SiteSearch, "_try_guesses", lambda *_: None)
    monkeypatch.setattr(search, "PATIENCE", -1)
    placement = intree.place(ROAD, gateways=2, **MODEL)
    assert placement.gateways == ["n3", "n8"]
