"""The centres of the bands, from a scene file's attributes to the stored scene and back."""

import io

import numpy as np
import pytest
import xarray as xr

from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.bands import MODIS_WAVELENGTHS
from maia_cloudmask.sensors.scene_file.calibration import calibrate
from maia_cloudmask.sensors.scene_file.export import scene_file_image
from maia_cloudmask.sensors.scene_file.form import ANGLE_NAMES
from maia_cloudmask.sensors.scene_file.stack import Stack, open_stack
from maia_cloudmask.sensors.sensor import Request
from maia_cloudmask.store.segments import read_scenes, write_batch


def with_blue_at(wavelength):
    images = dict.fromkeys(MODIS_WAVELENGTHS, 0.1) | dict.fromkeys(ANGLE_NAMES.values(), 30.0)
    dataset = xr.Dataset(
        {name: (("y", "x"), np.full((4, 5), value)) for name, value in images.items()},
        attrs={"time_coverage_start": "2020-06-01T18:30:00Z"},
    )
    if wavelength is not None:
        dataset["blue"].attrs["wavelength"] = wavelength
    return dataset


def read(stack):
    notes = []
    (scene,) = stack.scenes(Request(note=notes.append))
    return scene, [note for note in notes if "wavelength" in note]


@pytest.mark.parametrize(
    "stated",
    [
        *(0.445, np.float32(0.445), 445, 4.45e-7, "0.445", "445nm", "0,445 µm", "0.445 microns"),
        *("445 Nanometers", "4.45e-07 m", "445 nm ± 9", "436-454 nm", (0.436, 0.445, 0.46)),
        "0.445\xa0µm\xa0(0.436-0.46\xa0µm)",
        ["0.436", "0.445", "0.46", "µm"],
        '[0.436, 0.445, 0.46, "µm"]',
        "{0.436,0.445,0.46}",
        "WavelengthRange(min=0.436, central=0.445, max=0.46, unit='µm')",
    ],
    ids=ascii,
)
def test_every_way_to_state_a_centre_gives_the_same(stated, tmp_path):
    with_blue_at(stated).to_netcdf(tmp_path / "scene.nc", engine="h5netcdf")
    with open_stack(tmp_path / "scene.nc") as saved:
        for stack in (saved, Stack(with_blue_at(stated), "It")):
            scene, notes = read(stack)
            assert scene.wavelengths == MODIS_WAVELENGTHS | {"blue": 0.445}
            assert not notes


@pytest.mark.parametrize("stated", [0.865, "445 um", "blue", "", np.nan, -0.445, 3, {"a": 1}])
def test_a_centre_that_cannot_be_the_bands_is_noted_and_the_scene_still_read(stated):
    scene, (note,) = read(Stack(with_blue_at(stated), "It"))
    assert scene.wavelengths == MODIS_WAVELENGTHS
    assert "`blue`" in note
    assert "from 0.4 to 0.52 um" in note


@pytest.mark.parametrize(("stated", "kept"), [(444, 0.444), (None, 0.466)])
def test_centres_survive_ingest_and_export(stated, kept, tmp_path):
    (stored,) = Stack(with_blue_at(stated), "It").stored()
    write_batch(tmp_path / "batch.h5", [({}, stored)], Provenance())
    (again,) = read_scenes(tmp_path / "batch.h5")
    image = scene_file_image(calibrate(again), "a test")
    written = xr.load_dataset(io.BytesIO(image), engine="h5netcdf")
    assert (written.blue.wavelength, written.red.wavelength) == (kept, 0.646)
