"""What a scene's product holds (thesis Table 6), by name and meaning."""

from pathlib import Path

from maia_cloudmask.formats.netcdf import Position, Variable, flags, measured, write_netcdf
from maia_cloudmask.formats.provenance import Provenance
from maia_cloudmask.science import mod35
from maia_cloudmask.science.layers import Status
from maia_cloudmask.science.mask import Mask
from maia_cloudmask.science.scene import Scene, Verdict
from maia_cloudmask.science.scene_types import scene_id_names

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


def write_product(
    path: Path, scene: Scene, verdict: Verdict, position: Position, provenance: Provenance
) -> None:
    variables = verdict_variables(verdict) | _scene_variables(scene)
    for name, dtt in (verdict.dtt or {}).items():
        assert verdict.dtt is not None
        long_name, status = f"distance to threshold of {name}; cloud is positive", f"status_{name}"
        variables[f"dtt_{name}"] = measured(dtt, long_name, "percent", ancillary_variables=status)
        why = f"whether the {name} test ran, or why not"
        variables[status] = flags(verdict.dtt.status[name], why, Status.__members__)
    attributes = {
        "title": f"Cloud mask of {'simulated ' * scene.simulated}scene {scene.name}",
        "scene": scene.name,
        "day_of_year": scene.day_of_year,
        **verdict.statistics,
    }
    write_netcdf(path, variables, position, attributes, provenance)


def verdict_variables(verdict: Verdict) -> dict[str, Variable]:
    variables = {"cloud_mask": flags(verdict.cloud_mask, "cloud mask", Mask.__members__)}
    for name, layer in verdict.layers.items():
        variables[name] = (
            flags(layer.values, layer.long_name, layer.meanings)
            if layer.meanings
            else measured(layer.values, layer.long_name, layer.units)
        )
    return variables


def _scene_variables(scene: Scene) -> dict[str, Variable]:
    surfaces = ["unknown", *scene_id_names(scene.types.land_classes)]
    variables = {"scene_id": flags(scene.types.scene_id, "scene ID", surfaces, first=-1)}
    for name, long_name in _OBSERVABLES.items():
        variables[name] = measured(scene.observables[name], long_name, "1")
    for name, standard in _ANGLES.items():
        angle, long_name = getattr(scene.geometry, name), standard.replace("_", " ")
        variables[standard] = measured(angle, long_name, "degree", standard_name=standard)
    if scene.mod35 is not None:
        classes = ["undetermined", *mod35.CLASS_NAMES]
        variables["mod35"] = flags(scene.mod35.classes, "MOD35's class", classes, first=-1)
    return variables
