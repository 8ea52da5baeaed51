"""The one list of methods. Each is a folder, whose `declaration` says all that others may know."""

from importlib import import_module
from typing import Any

from maia_cloudmask.core.recipes import Recipe
from maia_cloudmask.methods.method import Method
from maia_cloudmask.methods.thresholds.declaration import by_recipe

_FOLDERS = ("baseline", "thresholds", "clear_sky", "learned", "hycma", "mod35")
METHODS: dict[str, Method[Any]] = {
    method.name: method
    for folder in _FOLDERS
    for method in import_module(f"{__name__}.{folder}.declaration").DECLARED
}


def method_named(name: str) -> Method[Any]:
    """Any other name is a recipe of the user's, whose tests its thresholds file holds."""
    return METHODS.get(name) or by_recipe(Recipe(name, {}))
