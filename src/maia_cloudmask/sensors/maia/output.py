"""A mask in the datasets of the operational program's output."""

from pathlib import Path

import numpy as np

from maia_cloudmask.containers import hdf5
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.bands import MAIA_BANDS
from maia_cloudmask.core.layers import Array, Status
from maia_cloudmask.core.mask import Distances, Thresholds, activation_values, cloud_mask
from maia_cloudmask.core.scene import Scene
from maia_cloudmask.methods.thresholds.file import DATASETS
from maia_cloudmask.methods.thresholds.verdict import threshold_distances
from maia_cloudmask.sensors.maia.scene import ANGLES, BAD, MISSING
from maia_cloudmask.sensors.maia.settings import OperationalSettings


def write_operational(
    path: Path,
    scene: Scene,
    thresholds: Thresholds,
    settings: OperationalSettings,
    provenance: Provenance,
) -> None:
    distances = threshold_distances(scene, thresholds, settings)
    observables, dtt = zip(
        *(_coded(name, scene, distances, thresholds, settings) for name in DATASETS), strict=True
    )
    scene_id = scene.types.scene_id
    datasets = {
        "cloud_mask_output/final_cloud_mask": cloud_mask(
            distances, settings.activation, settings.min_tests
        ),
        "cloud_mask_output/observable_data": np.stack(observables, axis=-1),
        "cloud_mask_output/DTT": np.stack(dtt, axis=-1),
        "Ancillary/scene_type_identifier": np.where(scene_id < 0, MISSING, scene_id),
    }
    for name, number in MAIA_BANDS.items():
        coded = _filled(scene.brf[name], scene.brf.status[name], BAD, MISSING)
        datasets[f"Reflectance/band_{number:02d}"] = coded
    for name, dataset in ANGLES.items():
        angle = getattr(scene.geometry, name)
        datasets[f"sun_view_geometry/{dataset}"] = np.nan_to_num(angle, nan=MISSING)
    for name, value in _configuration(settings).items():
        datasets[f"Ancillary/configuration_file/{name}"] = np.array(value)
    with hdf5.create(path, "operational output", provenance) as file:
        for name, values in datasets.items():
            hdf5.store(file, name, values.astype(np.float32))


def _coded(
    name: str,
    scene: Scene,
    distances: Distances,
    thresholds: Thresholds,
    settings: OperationalSettings,
) -> tuple[Array, Array]:
    """An observable and its DTT. No threshold outranks missing, then bad, then not applied."""
    not_applied, bad, missing = settings.fill_values
    unused = distances.status[name] >= Status.NOT_APPLIED
    observable, dtt = (
        _filled(np.where(unused, not_applied, values), scene.observables.status[name], bad, missing)
        for values in (scene.observables[name], distances[name])
    )
    no_threshold = np.append(np.isnan(thresholds.tables[name]), True).take(scene.types.index)
    return observable, np.where(no_threshold, missing, dtt)


def _filled(values: Array, status: Array, bad: float, missing: float) -> Array:
    cases = [status == Status.MISSING_INPUT, status == Status.BAD_INPUT]
    return np.select(cases, [missing, bad], values)


def _configuration(settings: OperationalSettings) -> dict[str, float | list[float]]:
    fill_values = {f"fill_val_{n}": fill for n, fill in enumerate(settings.fill_values, 1)}
    return {
        "Max_RDQI": settings.max_rdqi,
        "Min_valid_DTT": settings.dtt_limits[0],
        "Max_valid_DTT": settings.dtt_limits[1],
        "Min_num_of_activated_tests" * 2: settings.min_tests,  # as the program names it
        "Sun_glint_exclusion_angle": settings.glint_angle,
        "activation_values": [activation_values(settings.activation)[name] for name in DATASETS],
        **fill_values,
    }
