"""What the four axes of a threshold table mean (thesis Table 3), written beside the tables."""

from typing import Any

import numpy as np

from maia_cloudmask.containers.dimensions import add_axis, lay_on
from maia_cloudmask.core.scene_types import AZIMUTH_STEP, GEOMETRY_SHAPE, VZA_STEP, scene_id_names

_SUNS, _VIEWS, _AZIMUTHS = GEOMETRY_SHAPE
_BINNED = {  # edges, long name and units
    "cos_sza": (np.arange(_SUNS + 1) / _SUNS, "cosine of the solar zenith angle", "1"),
    "vza": (np.append(np.arange(_VIEWS) * VZA_STEP, 90.0), "view zenith angle", "degree"),
    "raa": (
        np.arange(_AZIMUTHS + 1.0) * AZIMUTH_STEP,
        "difference of the view and solar azimuths; 0 is backscatter",
        "degree",
    ),
}


def name_axes(group: Any, land_classes: int) -> None:
    """For a DOY bin's group that so far holds only tables."""
    tables = list(group.values())
    add_axis(group, "edge", ["lower", "upper"], long_name="edge of a bin, which includes the upper")
    for name, (edges, long_name, units) in _BINNED.items():
        bounds, pairs = f"{name}_bounds", np.column_stack([edges[:-1], edges[1:]])
        add_axis(group, name, pairs.mean(axis=1), long_name=long_name, units=units, bounds=bounds)
        lay_on(group.create_dataset(bounds, data=pairs), (name, "edge"))
    add_axis(group, "surface", scene_id_names(land_classes), long_name="in the order of scene ID")
    for table in tables:
        lay_on(table, (*_BINNED, "surface"))
