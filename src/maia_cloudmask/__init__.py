"""The MAIA cloud mask on arrays. docs/api.md shows these names at work; all others are internal."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from maia_cloudmask._version import __version__

if TYPE_CHECKING:
    from maia_cloudmask.api import mask_scene, read_scene, train
    from maia_cloudmask.core.layers import Status
    from maia_cloudmask.core.mask import Mask, cloud_mask, distance_to_threshold
    from maia_cloudmask.core.observables import observables
    from maia_cloudmask.core.scene_types import scene_types
    from maia_cloudmask.errors import InputError
    from maia_cloudmask.methods.thresholds.file import read_thresholds
    from maia_cloudmask.surface.file import read_surface

__all__ = [
    "InputError",
    "Mask",
    "Status",
    "__version__",
    "cloud_mask",
    "distance_to_threshold",
    "mask_scene",
    "observables",
    "read_scene",
    "read_surface",
    "read_thresholds",
    "scene_types",
    "train",
]

# Imported on first use, so that `mcm --help` and the Snakefile load no library they do not need.
_MODULES = {
    "InputError": "errors",
    "Mask": "core.mask",
    "Status": "core.layers",
    "cloud_mask": "core.mask",
    "distance_to_threshold": "core.mask",
    "mask_scene": "api",
    "observables": "core.observables",
    "read_scene": "api",
    "read_surface": "surface.file",
    "read_thresholds": "methods.thresholds.file",
    "scene_types": "core.scene_types",
    "train": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
