"""Upgrades and a wanted life, against trying every choice."""

import itertools
import json
import random
import threading
import warnings
from datetime import timedelta

import pytest

import intree
from intree.placement import search
from intree.sites.additions import Allowance

ROAD = [{"id": f"n{i}", "x": 0, "y": 30 * i} for i in range(1, 6)]
MODEL = {"sink": (0, 0), "range": 40, "traffic": "forward"}


def random_case(seed, traffic):
    draw = random.Random(seed)
    nodes = [
        {"id": f"n{i}", "x": draw.uniform(0, 60), "y": 12 * i, "battery": draw.uniform(0.3, 2)}
        for i in range(1, 7)
    ]
    nodes[3]["battery"] = 3.5  # larger than some upgrades
    sites = [{"id": f"s{i}", "x": draw.uniform(0, 60), "y": draw.uniform(0, 80)} for i in range(2)]
    model = {"sink": (30, 0), "range": 62, "traffic": traffic, "idle": draw.choice([0, 5e-5])}
    return nodes, sites, draw.choice([3, 30]), model | {"free_space": "100pJ"}


def lives(nodes, sites, battery, model, most_gateways, most_upgrades):
    """Rounds by the numbers of gateways and upgrades. The table itself is edited."""
    found = {}
    for gateways, upgrades in itertools.product(range(most_gateways + 1), range(most_upgrades + 1)):
        for masts, larger in itertools.product(
            itertools.combinations(sites, gateways), itertools.combinations(nodes, upgrades)
        ):
            table = [node | {"battery": battery} if node in larger else node for node in nodes]
            sinks = [model["sink"], *((site["x"], site["y"]) for site in masts)]
            rounds = intree.solve(intree.read(table, **model | {"sink": sinks}), gap=1e-3).rounds
            found[gateways, upgrades] = max(rounds, found.get((gateways, upgrades), 0))
    return found


@pytest.mark.parametrize(("traffic", "seed"), [*(("forward", s) for s in range(4)), ("merge", 4)])
def test_no_choice_beats_the_bound_and_the_fewest_units_are_found(traffic, seed):
    nodes, sites, battery, model = random_case(seed, traffic)
    gateways = seed % 2
    found = lives(nodes, sites, battery, model, gateways, 2)
    options = {"upgrades": 2, "upgrade_to": battery, **model}
    options |= {"gateways": 1, "sites": sites} if gateways else {}
    placement, best = intree.place(nodes, **options), max(found.values())
    assert best * 0.997 - 1 <= placement.rounds <= placement.upper_bound
    assert best <= placement.upper_bound <= best * 1.01 + 3
    intree.verify(intree.read(nodes, **placement.plan.model), placement.plan)

    by_total = [max(v for key, v in found.items() if sum(key) <= total) for total in range(4)]
    for total in range(1, 3 + gateways):
        if by_total[total] > 1.02 * by_total[total - 1]:
            wanted = (by_total[total] + by_total[total - 1]) // 2
            fewest = intree.place(nodes, **options, life=60 * wanted)
            assert fewest.life_reached
            assert len(fewest.gateways + fewest.upgrades) == total
            assert "no fewer can reach it" in repr(fewest)
            for step in fewest.steps:
                assert step["upper_bound"] >= by_total[step["max_units"]]


def test_an_allowance_lists_every_way_to_use_its_total():
    for most in itertools.product(range(3), repeat=3):
        for total in range(sum(most) + 1):
            ways = itertools.product(*(range(n + 1) for n in most))
            assert Allowance(most, total).quotas() == [way for way in ways if sum(way) == total]


def test_a_life_out_of_reach_says_how_near_the_units_come():
    options = {"upgrades": 2, "upgrade_to": "20J", **MODEL}
    best = intree.place(ROAD, **options)
    placement = intree.place(ROAD, **options, life=timedelta(minutes=4 * best.rounds))
    assert (placement.life_reached, placement.upgrades) == (False, ["n1", "n2"])
    assert "out of reach of 2 upgrades: the best choice found lasts 25% of it" in repr(placement)


def test_upgrades_that_the_plan_does_not_draw_on_are_left_over():
    # Node k relays for the 5 - k beyond it, so the last two never need more than their own 2 J.
    placement = intree.place(ROAD, upgrades=5, upgrade_to="4J", life="1y", **MODEL)
    assert placement.upgrades == ["n1", "n2", "n3"]
    assert "2 upgrades left over" in repr(placement)
    intree.verify(intree.read(ROAD, **placement.plan.model), placement.plan)


def test_a_life_that_is_reached_already_takes_nothing():
    placement = intree.place(ROAD, gateways=2, life="1h", **MODEL)
    assert (placement.life_reached, placement.gateways) == (True, [])
    assert "without adding anything" in repr(placement)


def test_an_unfinished_search_states_no_life_before_as_a_fact(monkeypatch):
    def halved_at_first(instance, **options):
        plan = intree.solve(instance, **options)
        if "gateways" in instance.model:
            return plan
        tree = intree.Tree(plan.rounds // 2, plan.trees[0].parents)
        changed = {"trees": (tree,), "rounds": tree.rounds, "status": "feasible"}
        return intree.Plan(**vars(plan) | changed | {"stop_reason": "time limit"})

    truth = intree.solve(intree.read(ROAD, **MODEL)).rounds
    monkeypatch.setattr(search, "solve", halved_at_first)
    before = repr(intree.place(ROAD, gateways=1, life=60 * (truth - 9), **MODEL)).splitlines()
    assert f"at least {truth // 2:,} rounds" in before[0]
    assert "and at most 1,0" in before[0]
    assert "fewer are not ruled out" in before[2]


def test_other_commands_take_the_plan_and_speak_of_the_choice_alone(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "road.csv").write_text("id,x,y\n" + "".join(f"n{i},0,{30 * i}\n" for i in (1, 2)))
    words = ["road.csv", "--sink=0,0", "--range=40", "--traffic=forward", "--upgrades=1"]
    answer = json.loads(cli("place", *words, "--upgrade-to=20J", "--json", "-o", "plan.json").out)
    assert answer["upgrades"] == ["n1"]
    checked = cli("verify", "road.csv", "plan.json")
    assert checked.status == 0
    assert "'n1', to 20 J" in checked.out
    assert "adds its own upgrades: 'n1'" in checked.err
    assert "\nn1,20," in cli("export", "road.csv", "plan.json", "--per-node").out
    cli("report", "road.csv", "plan.json", "-o", "page.html")
    page = " ".join((tmp_path / "page.html").read_text("utf-8").split("</main>")[0].split())
    assert "Optimal" not in page
    assert "no plan with these upgrades can run longer" in page
    assert f"Before: {answer['steps'][0]['rounds']:,} rounds" in page
    assert f"the bound is {answer['upper_bound']:,} rounds" in page


def test_placing_on_one_thread_silences_no_other(monkeypatch):
    from intree.sites import candidates

    inside, heard, assemble = threading.Event(), threading.Event(), candidates.assemble

    def waiting(*arguments):
        inside.set()
        heard.wait(60)
        return assemble(*arguments)

    monkeypatch.setattr(candidates, "assemble", waiting)
    thread = threading.Thread(target=intree.place, args=[ROAD], kwargs={"gateways": 1, **MODEL})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        thread.start()
        inside.wait(60)
        intree.read([*ROAD, {"id": "lost", "x": 900, "y": 0}], **MODEL, skip_unreachable=True)
        heard.set()
        thread.join()
    assert any("'lost'" in str(warning.message) for warning in caught)
