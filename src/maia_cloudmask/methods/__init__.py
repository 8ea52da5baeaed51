"""The one list of methods. Each is a folder, whose `declaration` says all that others may know."""

from typing import Any

from maia_cloudmask.core.recipes import Recipe
from maia_cloudmask.methods.hycma.declaration import HYCMA
from maia_cloudmask.methods.learned.declaration import LEARNED
from maia_cloudmask.methods.method import Method
from maia_cloudmask.methods.mod35.declaration import MOD35_TESTS
from maia_cloudmask.methods.thresholds.declaration import BUILT_IN_RECIPES, by_recipe

_LISTED: list[Method[Any]] = [
    *BUILT_IN_RECIPES,
    *LEARNED,
    HYCMA,
    MOD35_TESTS,
]
METHODS = {method.name: method for method in _LISTED}


def method_named(name: str) -> Method[Any]:
    """Any other name is a recipe of the user's, whose tests its thresholds file holds."""
    return METHODS.get(name) or by_recipe(Recipe(name, {}))
