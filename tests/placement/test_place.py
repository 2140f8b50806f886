"""`place` against trying every choice."""

import itertools
import json
import random

import numpy as np
import pytest

import intree
from intree.errors import CutOffError
from intree.placement import _candidates, search
from intree.placement.branching import Branch
from intree.search.clock import Clock
from intree.search.settings import Settings
from intree.sites.additions import Allowance

pytestmark = pytest.mark.filterwarnings("ignore::intree.InputWarning")
ROAD = [{"id": f"n{i}", "x": 0, "y": 30 * i} for i in range(1, 6)]


def random_case(seed, traffic):
    """Nodes, sites, the units allowed and a model, with the awkward features mixed in."""
    draw = random.Random(seed)

    def row(name, **more):
        return {"id": name, "x": draw.uniform(0, 100), "y": draw.uniform(0, 60), **more}

    def battery():
        return draw.choice([draw.uniform(0.5, 2)] * 8 + [0.02, float("inf")])

    nodes = [row(f"n{i}", battery=draw.uniform(0.5, 2) if i else battery()) for i in range(8)]
    sites = [row(f"s{i}", battery=battery()) for i in range(5)]
    model = {"traffic": traffic, "range": draw.choice([28, 35, 45, 60, None])}
    model |= {"idle": draw.choice([0, 1e-4]), "free_space": draw.choice(["10pJ", "300pJ"])}
    units = (draw.randint(1, 3), 0)
    if traffic == "forward":
        for node in nodes:
            node["role"] = draw.choice(["sensor"] * 5 + ["leaf"])
            node["rate"] = draw.choice([1, 1, 0.3, 4])
        units = draw.choice([units, units, (0, 2), (0, 3), (1, 1)])
    model["sink"] = [(0, 0), (100, 0)][: draw.randint(not units[0], 2)] or None
    return nodes, sites, units, model


def lives(nodes, sites, units, model):
    """The rounds of a plan for each choice that connects the network."""
    records = [
        {"id": site["id"], "position": [site["x"], site["y"]], "battery": site["battery"]}
        for site in sites
    ]
    subsets = [
        [c for size in range(most + 1) for c in itertools.combinations(range(len(sites)), size)]
        for most in units
    ]
    found = {}
    for gateways, relays in itertools.product(*subsets):
        if gateways or model["sink"]:
            added = {"gateways": [records[i] for i in gateways]}
            added["relays"] = [records[i] for i in relays]
            try:
                instance = intree.read(nodes, **model, **added)
            except CutOffError:
                continue
            found[gateways, relays] = intree.solve(instance, gap=1e-3).rounds
    return found


CASES = [*(("forward", seed) for seed in range(14)), *(("merge", seed) for seed in range(5))]


@pytest.mark.parametrize(("traffic", "seed"), CASES)
def test_no_choice_beats_the_bound_and_the_best_is_found(traffic, seed):
    nodes, sites, units, model = random_case(seed, traffic)
    found = lives(nodes, sites, units, model)
    options = {"gateways": units[0], "relays": units[1], "sites": sites, **model}
    if not found:
        with pytest.raises(CutOffError):
            intree.place(nodes, **options)
        return
    placement, best = intree.place(nodes, **options), max(found.values())
    assert best * 0.997 - 1 <= placement.rounds <= placement.upper_bound
    assert best <= placement.upper_bound <= best * 1.01 + 3
    intree.verify(intree.read(nodes, **placement.plan.model), placement.plan)
    for step in placement.steps:
        limits = step["max_gateways"], step["max_relays"]
        within = [v for (g, r), v in found.items() if len(g) <= limits[0] and len(r) <= limits[1]]
        assert max(within, default=0) <= step["upper_bound"]
        assert (step["rounds"] is None) == (not within)
    assert_every_table_holds(nodes, sites, units, model, found)


def assert_every_table_holds(nodes, sites, units, model, found):
    """Also for the choices that the search never had to ask a table about."""
    units = (*units, 0)
    candidates = _candidates(nodes, sites, units, model)
    searching = search.SiteSearch(candidates, Settings(), Clock(60), None)
    searching.before()
    searching.run(Allowance.of(units), 60)
    pool = searching.pool
    pool.known = 0
    number = {(pool.kind[i], site["id"]): i for i, site in enumerate(candidates.sites)}
    for parts, rounds in found.items():
        choice = [number[kind, f"s{i}"] for kind, part in enumerate(parts) for i in part]
        for fixed, site in enumerate(choice):
            left = np.array(units) - np.bincount(pool.kind[choice[:fixed]], minlength=3)
            branch = Branch.of_all(tuple(choice[:fixed]), tuple(left.tolist()), pool.kind)
            branch.tighten(pool, -1.0)
            assert branch.bounds[branch.sites == site].item() >= rounds


@pytest.mark.parametrize("traffic", ["merge", "forward"])
def test_with_listed_links_a_gateway_stands_beside_a_node(traffic):
    draw, names = random.Random(3), "abcdefg"
    pairs = [*itertools.pairwise(names), ("a", "d"), ("c", "g")]
    links = [{"from": u, "to": v, "pdr": draw.uniform(0.3, 1)} for u, v in pairs]
    model = {"traffic": traffic, "both_ways": True, "radio": "fixed", "send": 1e-3, "receive": 1e-3}
    best = max(
        intree.solve(intree.read(links, **model, gateways=[{"id": u}, {"id": v}])).rounds
        for u, v in itertools.combinations(names, 2)
    )
    placement = intree.place(links, gateways=2, **model)
    assert best - 1 <= placement.rounds <= best <= placement.upper_bound <= best + 2


def test_listed_links_may_name_the_sites():
    sites = [{"id": "near", "x": 5, "y": 30}, {"id": "far", "x": 5, "y": 150}]
    pairs = [("n1", "near", 0.5), ("n1", "far", 0.9), *((f"n{i}", "n1", 1) for i in range(2, 6))]
    links = [{"from": u, "to": v, "pdr": ratio} for u, v, ratio in pairs]
    placement = intree.place(ROAD, gateways=1, sites=sites, links=links, radio="tsch")
    assert placement.gateways == ["far"]
    intree.verify(intree.read(ROAD, **placement.plan.model), placement.plan)


def test_a_chain_of_relays_connects_a_remote_network():
    sites = [{"id": f"r{x}_{y}", "x": x, "y": y} for y in range(-90, 30, 30) for x in (0, 35, 900)]
    model = {"sites": sites, "sink": (0, -120), "range": 40, "traffic": "forward"}
    placement = intree.place(ROAD, relays=4, **model)
    assert placement.relays == ["r0_-90", "r0_-60", "r0_-30", "r0_0"]
    assert [step["rounds"] is None for step in placement.steps] == [True] * 4 + [False]
    with pytest.raises(CutOffError, match="no choice of 3 relays"):
        intree.place(ROAD, relays=3, **model)


def test_each_island_takes_a_gateway_and_the_bound_knows_it():
    draw = np.random.default_rng(2)
    islands = [draw.random((8, 2)) * 30 + (200 * number, 0) for number in range(5)]
    model = {"range": 25, "traffic": "forward", "battery": 500}
    weakest = min(intree.place(island, gateways=1, **model).rounds for island in islands)
    placement = intree.place(np.vstack(islands), gateways=5, **model)
    assert weakest * 0.999 <= placement.rounds
    assert weakest <= placement.upper_bound <= weakest * 1.001


def test_a_relay_that_would_die_first_is_left_out():
    sites = [{"id": "weak", "x": 5, "y": 20, "battery": 0.01}]
    model = {"sink": (0, 0), "range": 40, "traffic": "forward", "idle": 1e-4}
    placement = intree.place(ROAD, relays=1, sites=sites, **model)
    assert placement.relays == []
    assert placement.rounds == placement.upper_bound == placement.steps[0]["rounds"]
    assert "1 relay left over" in repr(placement)


def test_nodes_that_no_site_reaches_are_named_or_skipped():
    nodes = [*ROAD, {"id": "lost", "x": 500, "y": 0}]
    options = {"gateways": 1, "sites": [{"id": "s", "x": 0, "y": 0}], "range": 40}
    with pytest.raises(CutOffError, match="'lost', even with every site"):
        intree.place(nodes, **options)
    with pytest.raises(CutOffError, match="'n5'"):
        intree.place(ROAD[4:], relays=1, sites=ROAD[:1], sink=(0, 0), range=40, traffic="forward")
    with pytest.warns(intree.InputWarning, match="lost"):
        assert "lost" not in intree.place(nodes, **options, skip_unreachable=True).plan.nodes


def test_few_of_many_choices_are_solved_and_the_seed_repeats(monkeypatch):
    points = np.random.default_rng(1).random((40, 2)) * 70
    options = {"gateways": 3, "range": 25, "traffic": "forward", "battery": 500}
    solves = []
    monkeypatch.setattr(search, "solve", lambda *a, **k: solves.append(1) or intree.solve(*a, **k))
    placement = intree.place(points, **options)
    assert len(solves) < 100  # of 9,880 choices
    assert placement.gap < 1e-3
    assert intree.place(points, **options).steps == placement.steps
    hurried = intree.place(points, **options, time_limit=0)
    assert hurried.rounds <= placement.upper_bound
    assert hurried.upper_bound >= placement.rounds


@pytest.fixture
def road(tmp_path):
    path = tmp_path / "road.csv"
    path.write_text("id,x,y\n" + "".join("{id},{x},{y}\n".format(**node) for node in ROAD))
    return path


def test_other_commands_take_the_plan(cli, road, tmp_path):
    plan, model = tmp_path / "plan.json", ["--range", 40, "--traffic", "forward"]
    answer = json.loads(cli("place", road, *model, "--gateways", 2, "--json", "-o", plan).out)
    assert len(answer["gateways"]) == 2
    checked = json.loads(cli("verify", road, plan, "--json").out)
    assert checked["bound_checked"]
    assert checked["rounds"] == answer["rounds"]
    assert f"gateway@{answer['gateways'][0]}" in cli("export", road, plan).out
    assert cli("report", road, plan, "-o", tmp_path / "plan.html").status == 0
    assert "With 2 gateways" in cli("place", road, *model, "--gateways", 2).out


def test_ctrl_c_keeps_the_best_so_far(cli, road, tmp_path, monkeypatch):
    plan, words = tmp_path / "plan.json", [road, "--range", 40, "--sink", "0,0", "--json"]
    words += ["--traffic", "forward", "--gateways", 2]
    best = json.loads(cli("place", *words).out)["rounds"]

    def interrupt(*_):
        raise KeyboardInterrupt

    def leave(status):
        raise SystemExit(status)

    monkeypatch.setattr(search, "neighbours", interrupt)
    monkeypatch.setattr("os._exit", leave)
    run = cli("place", *words, "-o", plan)
    answer = json.loads(run.out)
    assert (run.status, answer["stop_reason"]) == (130, "interrupted")
    assert answer["rounds"] < best <= answer["upper_bound"]
    assert cli("verify", road, plan).status == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "say what to place"),
        ("--gateways -1", "--gateways must be"),
        ("--relays 1", "and --traffic forward"),
        ("--relays 1 --traffic forward", "--relays needs --sites"),
        ("--gateways 1 --max-trees 2", "--max-trees does not apply"),
        ("--gateways 1 --max-packets 9", "--max-packets does not apply"),
        ("--gateways 1 --duty-cycle 1%", "--duty-cycle does not apply"),
        ("--gateways 1 --stack msf --battery 9kJ", "--per-child, which --stack msf implies"),
        ("--upgrades 1 --sink 0,0", "--upgrades needs the new battery"),
        ("--gateways 1 --upgrade-to 9J", "--upgrade-to needs --upgrades"),
        ("--upgrades 1 --upgrade-to 1J --sink 0,0", "no sensor has a battery below 1 J"),
        ("--upgrades 1 --upgrade-to mains --sink 0,0", "--upgrade-to: mains is not finite"),
        ("--upgrades 1 --upgrade-to 9J --sink 0,-20 --range 40", "--range 50 is the smallest"),
        ("--gateways 1 --life soon", "--life: expected a duration"),
        ("--gateways 1 --life 0y", "--life must be above 0"),
        ("--gateways 1 --exact", "--exact does not apply"),
        ("--gateways 1 --gap 2", "--gap must be"),
        ("--gateways 1 --range 5", "no choice of 1 gateway"),
    ],
)
def test_what_cannot_apply_is_refused_by_name(cli, road, words, message):
    run = cli("place", road, *words.split())
    assert run.status == 2
    assert message in run.err
