"""`leakage-discard`: drops the outcomes that no b can produce, and renormalises the rest."""

from dataclasses import replace

from qps.mitigation.catalog import Options
from qps.mitigation.recipe import Recipe


def amend(recipe: Recipe, options: Options) -> Recipe:
    return replace(recipe, discards=True)
