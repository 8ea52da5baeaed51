"""`mcm hycma`, and the visual assessment of its masks."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from PIL import Image
from projects import fails, succeeds

from maia_cloudmask.sensors.landsat.bands import open_scene
from maia_cloudmask.sensors.landsat.metadata import Metadata
from maia_cloudmask.verification.visual_assessment import magic_wand


def band(folder, name):
    with rasterio.open(next(folder.glob(f"*_{name}.TIF"))) as raster:
        return raster.read(1), raster.profile


def write_band(path, values, profile):
    path.unlink(missing_ok=True)  # or GDAL deletes the MTL file along with it
    with rasterio.open(path, "w", **profile) as raster:
        raster.write(values, 1)


@pytest.fixture
def mtl(data, tmp_path):
    for path in (data / "landsat" / "lt05").iterdir():
        shutil.copyfile(path, tmp_path / path.name)
    return next(tmp_path.glob("*MTL.txt"))


def masked(mtl, *options):
    succeeds("hycma", mtl, "-o", mtl.parent / "mask.tif", *options)
    with rasterio.open(mtl.parent / "mask.tif") as raster:
        return dict(zip(raster.descriptions, raster.read(), strict=True))


def test_the_command_writes_a_placed_mask(data, tmp_path):
    folder, output = data / "landsat" / "lc08", tmp_path / "mask.nc"
    succeeds("hycma", next(folder.glob("*MTL.txt")), "-o", output, "--png")
    quality, profile = band(folder, "BQA")
    with xr.open_dataset(output) as product:
        mask = product.cloud_mask.values
        assert product.time.dt.strftime("%FT%R").values.tolist() == ["2015-06-04T18:23"]
        assert "hycma" in product.history
        assert product.cloud_cover_percent == pytest.approx(100 * (mask[mask < 2] == 0).mean())
    assert ((mask == 0) == (quality >> 4 & 1))[quality > 1].mean() >= 0.938
    assert (mask[quality <= 1] == 3).all()
    with rasterio.open(f"netcdf:{output}:cloud_mask") as placed:
        assert placed.transform.almost_equals(profile["transform"])
        assert (placed.crs, placed.read(1).tolist()) == (profile["crs"], mask.tolist())
    assert (tmp_path / "mask.png").exists()


def test_calibration_follows_the_mtl(mtl):
    metadata = Metadata(mtl)
    with open_scene(metadata, metadata.bands(["red", "bt11"])) as scene:
        bands = next(scene.strips()).values
    red, thermal = (float(band(mtl.parent, name)[0][100, 100]) for name in ("B3", "B6"))
    brf = (2.2753e-3 * red - 0.004825) / np.sin(np.radians(60.9282208))
    kelvin = 1260.56 / np.log(607.76 / (5.5375e-2 * thermal + 1.18243) + 1)
    assert (bands["red"][100, 100], bands["bt11"][100, 100]) == pytest.approx((brf, kelvin), 1e-5)


def test_landsat_7_of_collection_2_with_two_gains_and_scan_gaps(mtl):
    before = masked(mtl)["cloud_mask"]
    text = (
        mtl.read_text().replace("LANDSAT_5", "LANDSAT_7").replace("DATA_TYPE ", "PROCESSING_LEVEL ")
    )
    high_gain = "\n".join(re.findall(r".*BAND_6 .*", text)).replace("BAND_6", "BAND_6_VCID_2")
    high_gain = high_gain.replace("_B6.", "_B62.").replace("5.5375E-02", "2.76875E-02")
    high_gain = high_gain.replace("1.18243", str(1.18243 + 100 * 5.5375e-2))
    mtl.write_text(text.replace("BAND_6 ", "BAND_6_VCID_1 ") + high_gain + "\nEND\n")
    low, profile = band(mtl.parent, "B6")
    high = np.where(low > 0, np.clip(2 * (low.astype(int) - 100), 1, 255), 0)
    assert (high == 1).sum() > 1000  # saturated over the coldest cloud
    write_band(mtl.with_name(mtl.name.replace("MTL.txt", "B62.TIF")), high, profile)
    gaps = np.arange(len(low)) % 32 < 3
    for name in ("B2", "B3", "B4", "B5", "B6", "B62"):
        values = np.where(gaps[:, None], 0, band(mtl.parent, name)[0])
        write_band(next(mtl.parent.glob(f"*_{name}.TIF")), values, profile)
    after = masked(mtl)["cloud_mask"]
    assert (after[gaps] == 3).all()
    assert (after == before)[~gaps].mean() > 0.999


def test_elevation_and_constants_take_effect(mtl):
    heights, profile = band(mtl.parent, "BQA")
    write_band(mtl.parent / "dem.tif", np.full_like(heights, 4000), profile)
    high = masked(mtl, "--elevation", mtl.parent / "dem.tif")["cloud_mask"]
    assert np.array_equal(high, masked(mtl, "--elevation", 4000)["cloud_mask"])
    assert np.array_equal(high, masked(mtl, "--set", "max_temperature=276")["cloud_mask"])
    assert 0 < (high == 0).mean() < 0.05
    assert (masked(mtl, "--vswir-swath", 24)["pass_one"][:, :200] == 5).any()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("_B5.TIF", "_gone.TIF", "_gone.TIF is missing: it is band 5"),
        ("_B5.TIF", "_MTL.txt", "_MTL.txt is not a GeoTIFF"),
        ('DATA_TYPE = "L1TP"', 'PROCESSING_LEVEL = "L2SP"\nPROCESSING_LEVEL = "L1TP"', "Level-2"),
        ("REFLECTANCE_MULT", "X", "lacks REFLECTANCE_MULT_BAND_2"),
        ("K1_CONSTANT", "X", "lacks K1_CONSTANT_BAND_6"),
        ("= 60.92822080", "= -20", "sun at -20 degrees"),
    ],
)
def test_what_is_wrong_is_named(mtl, old, new, message):
    mtl.write_text(mtl.read_text().replace(old, new))
    assert message in fails("hycma", mtl, "-o", mtl.parent / "mask.nc")
    assert not (mtl.parent / "mask.nc").exists()


def test_the_wand_selects_the_papers_range():
    picture = np.array([[[200, 220, 240], [196, 224, 236], [195, 220, 240], [204, 216, 244]]], "u1")
    assert magic_wand(picture, 0, 0, 5, contiguous=False).tolist() == [[True, True, False, True]]
    assert magic_wand(picture, 0, 0, 5, contiguous=True).tolist() == [[True, True, False, False]]


def test_seeds_and_a_painted_mask_give_the_same_assessment(mtl):
    folder, mask = mtl.parent, masked(mtl)["cloud_mask"][::3, ::3]
    succeeds("browse", mtl, "--step", 3, "-o", folder / "browse.png")
    picture = np.asarray(Image.open(folder / "browse.png"))
    y, x = np.argwhere((picture == 255).all(axis=-1))[0]
    seeds = f"seeds: [{{x: {x}, y: {y}, tolerance: 120}}]\n"
    (folder / "s.yaml").write_text(seeds + "subtract: [[[0, 0], [999, 0], [999, 49], [0, 49]]]")
    chosen = (picture > 135).all(axis=-1) & (np.arange(len(picture)) >= 50)[:, None]
    by_seeds = ["--seeds", "s.yaml", "--browse", "browse.png", "--reference", "painted.png"]
    done = succeeds("assess", "mask.tif", *by_seeds, "-o", "a.csv", cwd=folder)
    found = pd.read_csv(folder / "a.csv").iloc[0]
    assert (found.tp, found.fn) == ((chosen & (mask == 0)).sum(), (chosen & (mask == 1)).sum())
    assert found.reference_cloud_cover == pytest.approx(100 * chosen[mask < 2].mean())
    assert found.agreement > 90
    painted = ["assess", "mask.tif", "--painted"]
    assert succeeds(*painted, "painted.png", cwd=folder).stdout == done.stdout
    assert "black and white" in fails(*painted, "browse.png", cwd=folder)
