"""Merged traffic, as the rest of the package sees it."""

from intree.core.plan import Tree
from intree.models.interface import Model
from intree.models.merged import MergedSearch
from intree.models.merged.classes import classify
from intree.models.merged.placing import MergedTables
from intree.models.merged.splitting import compact, few_enough
from intree.models.merged.stages import run_methods
from intree.models.merged.steadying import steadied
from intree.models.merged.traffic import Merged


def _tidy(search: MergedSearch, trees: tuple[Tree, ...]) -> tuple[Tree, ...]:
    # The fractional and shallow methods keep to Theorem 4's number of trees by themselves.
    if search.settings.fractional or search.settings.max_depth is not None:
        return trees
    trees = few_enough(search.instance, trees)
    return trees if "steadying" in search.settings.without else steadied(search, trees)


MODEL = Model(
    "merged",
    "--traffic merge",
    Merged,
    run_methods,
    classify,
    refused=("max_packets", "duty_cycle"),
    tidy=_tidy,
    compact=compact,
    site_tables=lambda candidates, _: MergedTables(candidates),
)
