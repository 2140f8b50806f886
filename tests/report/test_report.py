import doctest
import html
import itertools
import json
import math
import os
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

import intree
from intree import InputError, Instance, InvalidPlan, Plan, Tree
from intree.analysis import Analysis
from intree.baselines import compare
from intree.core.graph import Graph
from intree.report import figures, page, plots, write_report
from intree.report.layout import lay_out
from intree.report.marks import find_marks

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
NAMES = ("r", "</script><img src=x>", "$\\oops$ <b>Łą-ka</b>")


def tree(rounds, *parents):
    return Tree(rounds, np.array(parents, np.int32))


@pytest.fixture
def pair():
    """Two sensors that take turns to relay: a round costs the relay 4 and the other 1."""
    r, a, b = NAMES
    edges = [(a, r, 3, 0), (b, r, 3, 0), (a, b, 1, 1), (b, a, 1, 1)]
    instance = Instance.from_edges(edges, {a: 50, b: 50}, root=r)
    trees = tree(10, -1, 0, 1), tree(10, -1, 2, 0)
    return instance, Plan(NAMES, trees, 20, 20, "optimal", np.array([0.0, 7.0, 7.0]))


@pytest.fixture
def chain():
    """Forwarding: b sends its two packets through a, which spends 9 + 2 + 1 on a round."""
    edges = [("a", "r", 3, 0), ("b", "a", 1, 1)]
    instance = Instance.from_edges(
        edges, {"a": 120, "b": 60}, "r", traffic="forward", rate={"b": 2}, idle=1
    )
    trees = tree(4, -1, 0, 1), tree(6, -1, 0, 1)
    return instance, Plan(instance.nodes, trees, 10, 10, "optimal", np.array([0.0, 1.0, 0.0]))


def words(folder, instance, plan):
    """The text of the page, without running its script."""
    write_report(instance, plan, folder / "page.html")
    body = (folder / "page.html").read_text("utf-8").split("<main>")[1].split("</main>")[0]
    return " ".join(html.unescape(re.sub("</?span.*?>|(<.*?>)", _space_for_block, body)).split())


def _space_for_block(match):
    return " " if match[1] else ""


def browse(path):
    """Load the page in Chromium, and return what drive.js saw there."""
    if CHROMIUM is None:
        pytest.skip("Chromium is not on PATH")
    driven = path.with_name("driven.html")
    script = Path(__file__).with_name("drive.js").read_text()
    driven.write_bytes(path.read_bytes() + f"<script>{script}</script>".encode())
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync dump-dom window-size=1100,900"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [CHROMIUM, *(f"--{flag}" for flag in flags.split())]
    command += [f"--user-data-dir={path.with_name('profile')}", driven.as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    seen = re.search(r"SEEN (\S+) END", dom)
    assert seen, "a script on the page failed"
    return json.loads(unquote(seen[1]))


def test_the_page_works_and_names_stay_text(tmp_path, pair):
    write_report(*pair, tmp_path / "page.html", compare(*pair))
    seen = browse(tmp_path / "page.html")
    assert seen["first"] == "Tree 1 of 2 · rounds 1 to 10 · 2 hops deep"
    assert (
        seen["second"] == "Tree 2 of 2 · rounds 11 to 20 · 2 hops deep · 2 new parents since tree 1"
    )
    assert seen["redrawn"] == [True, True]
    assert seen["found"] == (
        f"{NAMES[1]} · sends to {NAMES[2]} · 2 hops · 0.0% of 50 units left"
        " · 0.2 rounds per added unit"
    )
    assert seen["clicked"].startswith(f"{NAMES[2]} · sends to r")
    for expected in ("20 rounds", "Optimal", "PEGASIS", *NAMES[1:]):
        assert expected in seen["text"]
    assert "sample" not in seen["text"]
    assert [row[0] for row in seen["rows"][1:]] == [*NAMES[1:], "r"]
    assert seen["images"] == seen["requests"] == 0


def test_a_large_plan_is_sampled_to_stay_small(tmp_path):
    size, nodes = 10_000, np.arange(10_000, dtype=np.int32)
    tails, heads = np.tile(nodes[1:], 2), np.concatenate([nodes[1:] // 2, nodes[1:] // 3])
    graph = Graph.of(size, 0, tails, heads, np.ones(len(tails)), np.ones(len(tails)))
    random = np.random.default_rng(0)
    names = tuple(f"sensor-{node}" for node in range(size))
    instance = Instance(names, np.where(nodes, 1500, np.inf), graph, random.random((size, 2)))
    parents = (np.where(nodes, nodes // random.integers(2, 4, size), -1) for _ in range(250))
    plan = Plan(names, tuple(Tree(1, each.astype(np.int32)) for each in parents), 250)
    write_report(instance, plan, tmp_path / "page.html")
    assert (tmp_path / "page.html").stat().st_size < 10**7
    seen = browse(tmp_path / "page.html")
    assert seen["last"].startswith("Tree 250 of 250 · round 250")
    assert "of the 250 trees" in seen["text"]
    assert "300 of the 9,999 batteries" in seen["text"]
    assert "no prices" in seen["text"]
    assert seen["secondPage"] == list(names[15:30])


def test_without_a_round_the_page_names_what_fails(tmp_path):
    instance = Instance.from_edges([("a", "r", 2, 0)], {"a": 1}, root="r")
    plan = Plan(instance.nodes, (), 0, 0, "infeasible", np.zeros(2))
    write_report(instance, plan, tmp_path / "page.html", compare(instance, plan))
    seen = browse(tmp_path / "page.html")
    assert "Not one round fits" in seen["text"]
    assert "'a' has 1, but in the best tree found a round takes 2" in seen["text"]
    assert "a battery of at least 2" in seen["text"]
    assert "Verified" not in seen["text"]
    assert seen["found"] == "a · sends to r · 1 hop · has 1 unit · a round takes 2 units"


def test_an_empty_plan_is_not_taken_for_a_proof(tmp_path, pair):
    plan = Plan(NAMES, (), 0, 0, "infeasible", proof="made up")
    text = words(tmp_path, pair[0], plan)
    assert "No round was found" in text
    assert "the batteries can pay for a round" in text
    assert "Not one round fits" not in text


@pytest.mark.parametrize("priced", [True, False])
def test_a_claimed_bound_decides_nothing(tmp_path, pair, priced):
    instance, plan = pair
    plan = replace(plan, trees=plan.trees[:1], rounds=10, upper_bound=10, proof="<i>made up")
    text = words(tmp_path, instance, plan if priced else replace(plan, prices=None))
    assert "Optimal" not in text
    assert "Not rechecked: the bound of 10 rounds that the plan claims, by '<i>made up'" in text
    assert ("No plan exceeds 20" if priced else "No bound was rechecked") in text.split("Not re")[0]


def test_forwarding_counts_every_packet_and_the_idle_drain(tmp_path, chain):
    write_report(*chain, tmp_path / "page.html", compare(*chain))
    seen = browse(tmp_path / "page.html")
    assert seen["packets"] == [0, 3, 2]
    assert seen["traffic"] == "traffic, up to 3 packets a round"
    assert ["|".join(row) for row in seen["rows"]] == [
        "Node|Own life|Battery|Sending|Receiving|Idling|Left|Per round|Peak packets|Cuts off",
        "a|10 rounds|120|90|20|10|0|12|3|1",
        "b|20 rounds|60|20|0|10|30|3|2|0",
        "r|unlimited|unlimited|0|0|0|–|0|0|0",  # noqa: RUF001
    ]
    for expected in ("forward every packet", "Least ETX (RPL)", "Losing this node"):
        assert expected in seen["text"]
    assert figures.energy_history(*chain, 9).left[:, 1] == pytest.approx([1, 0.6, 0])


def test_only_a_bottleneck_is_ranked(tmp_path, pair, chain):
    even, uneven = words(tmp_path, *pair), words(tmp_path, *chain)
    assert "There is no bottleneck" in even
    assert "Share of the limit" not in even
    assert "Share of the limit Battery a 0.08333 100% 120" in uneven


def test_an_unfinished_search_names_no_bottleneck(tmp_path, pair):
    instance, plan = pair
    short = {"trees": plan.trees[:1], "rounds": 10, "status": None, "stop_reason": "time limit"}
    text = words(tmp_path, instance, replace(plan, **short))
    assert "There is no bottleneck" not in text
    assert "This is not known" in text
    assert "ended short of that bound: stopped at --time-limit" in text
    title = plots.plot_battery_value(instance, replace(plan, **short), ax=Figure().subplots())
    assert "too wide" in title.get_title()


def test_the_limiting_nodes_are_marked(pair, chain):
    assert find_marks(Analysis(*chain)).limiting == [1]
    assert find_marks(Analysis(*pair)).limiting == []


def test_the_model_is_shown_in_units(tmp_path):
    instance = intree.read([(0, 30), (0, 60), (9, 9)], sink=(0, 0), exclude=["2"])
    text = words(tmp_path, instance, Plan(instance.nodes, (tree(5, 2, 0, -1),), 5))
    for expected in ("Range unlimited", "50 nJ/bit", "Traffic merge", "Left out: 1 node"):
        assert expected in text
    assert not re.search(r"\de-\d|\binf\b", text)


@pytest.mark.filterwarnings("ignore::intree.InputWarning")
def test_placed_sites_are_told_from_nodes_of_the_same_name(tmp_path):
    relays = [{"id": "lost", "position": [900, 0]}, {"id": "1", "position": [0, 45]}]
    instance = intree.read(
        [(0, 30), (0, 60)],
        sink=(0, 0),
        range=40,
        traffic="forward",
        skip_unreachable=True,
        gateways=[{"id": "1"}, {"id": "barn", "position": [9, 9]}],
        relays=relays,
    )
    plan = Plan(instance.nodes, (), 0)
    marks = find_marks(Analysis(instance, plan))
    assert [instance.nodes[node] for node in marks.gateways] == ["gateway@1", "barn"]
    assert [instance.nodes[node] for node in marks.relays] == ["relay@1"]
    text = words(tmp_path, instance, plan)
    assert "Gateways added: gateway@1 , barn Relays added: relay@1" in text
    named = plots.plot_network(instance, plan, ax=Figure().subplots()).texts
    assert [label.get_text() for label in named] == ["gateway@1", "barn", "relay@1"]


def test_at_phone_width_labels_stay_apart_and_ids_whole(tmp_path):
    names = [f"north-wing-room-{number}-00:12:4b:00" for number in range(20)]
    instance = Instance.from_edges(
        [(name, "r", 1, 0) for name in names], dict.fromkeys(names, 5), "r"
    )
    instance = replace(instance, positions=np.random.default_rng(0).random((21, 2)))
    path = tmp_path / "page.html"
    write_report(instance, Plan(instance.nodes, (tree(5, -1, *[0] * 20),), 5), path)
    path.write_bytes(path.read_bytes().replace(b"<main>", b'<main style="width: 360px">'))
    seen = browse(path)
    assert len(seen["labels"]) > 5
    for (x, y, width, height), other in itertools.combinations(seen["labels"], 2):
        left, top, across, down = other
        assert x + width <= left or left + across <= x or y + height <= top or top + down <= y
    assert max(seen["idHeights"]) < 30
    assert not seen["overflows"]


def test_the_ramp_darkens_steadily():
    luminance = np.array([to_rgb(colour) for colour in figures.RAMP]) ** 2.2 @ [0.21, 0.72, 0.07]
    assert (luminance[:-1] > 1.5 * luminance[1:]).all()


def test_a_bad_plan_gets_no_page(tmp_path, pair):
    instance, plan = pair
    with pytest.raises(InvalidPlan):
        write_report(instance, replace(plan, upper_bound=19), tmp_path / "page.html")
    assert not list(tmp_path.iterdir())


def test_a_fractional_plan_shows_its_fraction(tmp_path, pair):
    plan = Plan(NAMES, (tree(12.5, -1, 0, 1),), 12.5, options={"fractional": True})
    write_report(pair[0], plan, tmp_path / "page.html")
    assert "12.5 rounds" in (tmp_path / "page.html").read_text("utf-8")


def test_rounds_per_unit_is_the_slope_of_the_optimum(pair):
    # A round takes 5 from the two batteries together, so one more unit buys a fifth of a round.
    assert Analysis(*pair).battery_values.tolist() == pytest.approx([0, 0.2, 0.2])


def test_a_sampled_history_counts_the_trees_between(pair):
    trees = tuple(tree(1, -1, 0, 1) for _ in range(9))
    history = figures.energy_history(pair[0], Plan(NAMES, trees, 9), 3)
    assert history.rounds.tolist() == [0, 1, 5, 9]
    assert history.left[:, 1] == pytest.approx(1 - history.rounds * 4 / 50)


def test_degrees_become_metres_across_the_date_line(pair):
    instance, _ = pair
    degrees = np.array([[179.999, 60], [-179.999, 60], [math.nan, math.nan]])
    layout = lay_out(replace(instance, positions=degrees, geographic=True))
    assert layout.points[1] - layout.points[0] == pytest.approx([111.2, 0], abs=0.1)
    assert np.isfinite(layout.points).all()
    assert "bottom row" in layout.note


def test_plots_draw_on_the_given_axes(pair):
    figure = Figure()
    network, energy, value, rivals = figure.subplots(2, 2).flat
    assert plots.plot_network(*pair, tree=0, ax=network) is network
    assert len(network.collections[0].get_segments()) == 2
    assert network.collections[1].get_array().tolist() == pytest.approx([0.2, 0.8])
    plots.plot_energy(*pair, nodes=[NAMES[2]], ax=energy)
    assert energy.lines[0].get_ydata() == pytest.approx([1, 0.8, 0])
    plots.plot_battery_value(*pair, ax=value)
    assert [bar.get_width() for bar in value.patches] == pytest.approx([0.2, 0.2])
    plots.plot_comparison(compare(*pair), ax=rivals)
    assert [bar.get_width() for bar in rivals.patches[:2]] == [20, 16]
    # Fails if a name is taken for a formula.
    figure.draw_without_rendering()
    with pytest.raises(InputError, match="no tree 2"):
        plots.plot_network(*pair, tree=2, ax=network)
    assert value.get_title().startswith("No bottleneck")


def test_links_that_pile_up_fade():
    instance = intree.read(np.random.default_rng(0).random((1000, 2)), sink="center")
    star = Plan(instance.nodes, (tree(1, *[1000] * 1000, -1),), 1)
    links = plots.plot_network(instance, star, ax=Figure().subplots()).collections[0]
    assert 0 < links.get_colors()[:, 3].max() < 0.1


def test_plots_follow_forwarded_traffic(chain):
    ax = plots.plot_network(*chain, tree=0, ax=Figure().subplots())
    through_a, from_b = ax.collections[0].get_linewidths()
    assert (through_a / from_b) ** 2 == pytest.approx(3 / 2)
    assert ax.collections[1].get_array().tolist() == pytest.approx([0.6, 0.8])
    bars = plots.plot_battery_value(*chain, ax=Figure().subplots()).patches
    assert [bar.get_width() for bar in bars] == pytest.approx([1 / 12])


@pytest.mark.parametrize("module", [page, plots])
def test_the_examples_in_docstrings_run(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("agg")
    failed, tried = doctest.testmod(module)
    pyplot.close("all")
    assert tried > failed == 0
