"""Protocols over random fields."""

import json
from pathlib import Path

import pandas
import pytest
from matplotlib import pyplot

import intree
from intree.baselines import compare
from intree.report.plots import plot_comparison

MODEL = ["--sink=50,175", "--battery=0.02J"]
FIELDS = ["--field=uniform", "--nodes=6", "--jobs=1", *MODEL, "-o", "out.csv"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_one_command_gives_a_table_means_and_a_plot(cli):
    Path("star.py").write_text("def parents(net, left, round): return [net.root] * len(left)")
    words = [*FIELDS, "--protocol=star.py", "--plot=means.pdf", "--json"]
    means = json.loads(cli("sweep", *words, "--seeds=3").out)["means"]
    means, table = {row["protocol"]: row for row in means}, pandas.read_csv("out.csv")
    assert table["rounds_star"].tolist() == table["rounds_Direct transmission"].tolist()
    assert table["rounds"].nunique() > 1
    for protocol, column in ("intree", "rounds"), ("LEACH", "rounds_LEACH"):
        figures = table[column].agg(["count", "mean", "std", "min", "max"]).tolist()
        assert list(means[protocol].values())[2:] == pytest.approx(figures)
    assert b"/Type3" not in Path("means.pdf").read_bytes()

    cli("generate", "uniform", "--nodes=6", "--seed=2", "-o", "two.csv")
    alone = json.loads(cli("compare", "two.csv", *MODEL, "--json").out)
    assert alone[1]["rounds"] == table["rounds_star"][2]

    # Rows of the protocol as it was before stay in the table, but not in the means.
    Path("star.py").write_text("def parents(net, left, round): return [net.root, *[0] * 6]")
    means = json.loads(cli("sweep", *words).out)["means"]
    assert {row["cases"] for row in means} == {1}


def test_a_plot_of_several_comparisons_shows_means_in_fonts_that_journals_take():
    fields = [intree.read([(0, y)], sink=(0, 0), battery="0.01J") for y in (10, 80)]
    comparisons = [compare(field, intree.solve(field)) for field in fields]
    ax = plot_comparison(comparisons)
    ax.figure.savefig("means.pdf")
    pyplot.close(ax.figure)
    assert ax.patches[1].get_width() == (comparisons[0][0].rounds + comparisons[1][0].rounds) / 2
    assert b"/Type3" not in Path("means.pdf").read_bytes()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "at least one INPUT"),
        (["a.csv", "--field=grid"], "give no files"),
        (["a.csv", "--nodes=5"], "needs --field"),
        (["--field=grid", "--plot=means.txt"], "must end in"),
        (["--field=grid", "--protocol=absent.py"], "no file 'absent.py'"),
    ],
)
def test_what_cannot_run_is_refused_before_any_case(cli, words, message):
    run = cli("sweep", *words, "-o", "out.csv")
    assert (run.status, Path("out.csv").exists()) == (2, False)
    assert message in run.err
