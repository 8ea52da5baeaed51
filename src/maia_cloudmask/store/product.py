"""What a scene's product holds (thesis Table 6), by name and meaning."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from pathlib import Path

import numpy as np

from maia_cloudmask.containers.atomic import write_bytes
from maia_cloudmask.containers.dimensions import Attribute
from maia_cloudmask.containers.netcdf import Coordinate, Variable, flags, measured, netcdf_image
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.grids.cloud_distance import cloud_distance
from maia_cloudmask.core.label import CLASS_NAMES
from maia_cloudmask.core.layers import Status
from maia_cloudmask.core.mask import Distances, Mask
from maia_cloudmask.core.scene import Scene, Verdict
from maia_cloudmask.core.scene_time import scene_time
from maia_cloudmask.core.scene_types import scene_id_names

_OBSERVABLES = {
    "vis": "BRF in the red",
    "nir": "BRF in the near infrared",
    "cirrus": "BRF in the water-vapour band",
    "svi": "spatial variability index",
    "wi": "whiteness index",
    "ndvi": "normalised difference vegetation index",
    "ndsi": "normalised difference snow index",
}
_ANGLES = {
    "solar_zenith": "solar_zenith_angle",
    "view_zenith": "sensor_zenith_angle",
    "solar_azimuth": "solar_azimuth_angle",
    "view_azimuth": "sensor_azimuth_angle",
}


@dataclass(frozen=True)
class Product:
    scene: Scene
    verdict: Verdict
    provenance: Provenance
    own_coordinates: Mapping[str, Coordinate] = field(default_factory=dict)  # the input's

    @cached_property
    def variables(self) -> dict[str, Variable]:
        variables = verdict_variables(self.verdict) | _scene_variables(self.scene)
        if self.scene.grid is not None:
            distance = cloud_distance(self.verdict.cloud_mask, self.scene.grid)
            variables["cloud_distance"] = measured(distance, "distance to the nearest cloud", "km")
        if self.verdict.dtt is not None:
            variables |= _distance_variables(self.verdict.dtt)
        return variables

    @property
    def attributes(self) -> dict[str, Attribute]:
        scene = self.scene
        kind = "simulated scene" if scene.simulated else "scene"
        about: dict[str, Attribute] = {
            "title": f"Cloud mask of {kind} {scene.name}",
            "scene": scene.name,
            "day_of_year": scene.day_of_year,
        }
        if scene.label.source:
            about["label_source"] = scene.label.source
        return {**about, **self.verdict.statistics}

    @property
    def time(self) -> datetime | None:
        return scene_time(self.scene.name)


def write_product(path: Path, product: Product) -> None:
    content = product.variables, product.scene.grid, product.attributes, product.provenance
    write_bytes(path, netcdf_image(*content, time=product.time, own=product.own_coordinates))


def verdict_variables(verdict: Verdict) -> dict[str, Variable]:
    variables = {"cloud_mask": flags(verdict.cloud_mask, "cloud mask", Mask.__members__)}
    for name, layer in verdict.layers.items():
        variables[name] = (
            flags(layer.values, layer.long_name, layer.meanings, layer.first)
            if layer.meanings
            else measured(layer.values, layer.long_name, layer.units)
        )
    return variables


def angle_variables(scene: Scene) -> dict[str, Variable]:
    variables = {}
    for name, standard in _ANGLES.items():
        angle, long_name = getattr(scene.geometry, name), standard.replace("_", " ")
        variables[standard] = measured(angle, long_name, "degree", standard_name=standard)
    return variables


def _distance_variables(distances: Distances) -> dict[str, Variable]:
    variables = {}
    for name, dtt in distances.items():
        long_name, status = f"distance to threshold of {name}; cloud is positive", f"status_{name}"
        variables[f"dtt_{name}"] = measured(dtt, long_name, "percent", ancillary_variables=status)
        why = f"whether the {name} test ran, or why not"
        variables[status] = flags(distances.status[name], why, Status.__members__)
    return variables


def _scene_variables(scene: Scene) -> dict[str, Variable]:
    surfaces = ["unknown", *scene_id_names(scene.types.land_classes)]
    variables = {"scene_id": flags(scene.types.scene_id, "scene ID", surfaces, first=-1)}
    for name, long_name in _OBSERVABLES.items():
        variables[name] = measured(scene.observables[name], long_name, "1")
    variables |= angle_variables(scene)
    label = scene.label
    if label.source == "MOD35":
        classes = ["undetermined", *CLASS_NAMES]
        variables["mod35"] = flags(label.classes, "MOD35's class", classes, first=-1)
    elif label.source:
        values, classes = np.minimum(label.classes, 1), ["unlabelled", "cloudy", "clear"]
        variables["label"] = flags(values, f"label: {label.source}", classes, first=-1)
    return variables
