"""Landsat scenes as they really arrive: in bundles, old, saturated, with gaps, or damaged."""

import io
import re
import shutil
import struct
import tarfile
import zlib

import numpy as np
import pytest
import rasterio
import xarray as xr
from scipy.ndimage import binary_erosion
from scipy.stats import skew
from test_landsat import band, write_band

from maia_cloudmask.cli.landsat import assess, browse, hycma, hycma_scene
from maia_cloudmask.errors import InputError
from maia_cloudmask.sensors.landsat.bands import QUALITY, open_scene
from maia_cloudmask.sensors.landsat.metadata import Metadata

OLI = "small/LC08_L1GT_089074_20220506_20220512_02_T2"
DESERT = "small/LE07_L1TP_104078_20130429_20161124_01_T1"
OVERCAST = "small/LE07_L1GT_104078_20131209_20161119_01_T2.tar.gz"
BUNDLE = "small/LC09_L1TP_112081_20220209_20220209_02_T1.tar"
# As in docs/accuracy.md: the pixels that USGS does not call fill, and the agreement on them.
REAL = {
    "lt05": (527_076, 97.8),
    "lc08": (335_739, 94.3),
    "le07": (248_689, 75.1),
    OLI: (2463, 58.4),
    DESERT: (1870, 99.9),
    OVERCAST: (1872, 95.3),
    BUNDLE: (2485, 99.8),
    "small/LE07_L1TP_107068_20220310_20220405_02_T1.tar": (212, 97.2),
}


@pytest.fixture
def product(tmp_path):
    def of(scene, **options):
        hycma_scene(scene, tmp_path / "mask.nc", **options)
        return xr.load_dataset(tmp_path / "mask.nc")

    return of


@pytest.fixture
def copied(data, tmp_path):
    def mtl_of(name):
        (tmp_path / "scene").mkdir()
        for path in (data / "landsat" / name).iterdir():
            shutil.copyfile(path, tmp_path / "scene" / path.name)
        return next((tmp_path / "scene").glob("*MTL.txt"))

    return mtl_of


def overwrite(mtl, name, where, count):
    values, profile = band(mtl.parent, name)
    values[where] = count
    write_band(next(mtl.parent.glob(f"*_{name}.TIF")), values, profile)


def scaled(grid, factor):
    return rasterio.Affine(grid.a * factor, 0, grid.c, 0, grid.e * factor, grid.f)


def first_strip(scene, *names):
    metadata = Metadata(scene)
    with open_scene(metadata, metadata.bands(names)) as opened:
        return next(opened.strips())


def test_no_real_scene_is_left_out(data):
    folder = data / "landsat"
    scenes = {*folder.rglob("*.tar*"), *(path.parent for path in folder.rglob("*MTL.txt"))}
    assert scenes == {folder / name for name in REAL}


@pytest.mark.parametrize("name", REAL)
def test_agreement_with_the_usgs_flag(data, product, name):
    metadata = Metadata(data / "landsat" / name)
    path = metadata.companion(QUALITY)
    with metadata.files.readable([path]) as local, rasterio.open(local[path]) as raster:
        quality = raster.read(1)
    mask = product(data / "landsat" / name).cloud_mask.values
    cloud = quality >> (3 if "QA_PIXEL" in path.name else 4) & 1
    pixels, agreement = REAL[name]
    assert (quality > 1).sum() == pixels
    assert (mask[quality <= 1] == 3).all()
    assert (mask[quality > 1] > 1).mean() < 0.01
    assert 100 * ((mask == 0) == cloud)[mask < 2].mean() == pytest.approx(agreement, abs=0.1)


def test_solar_fill_is_missing_even_without_the_quality_band(copied, product):
    mtl = copied(DESERT)
    assert (product(mtl).cloud_mask == 0).sum() == 0
    next(mtl.parent.glob("*BQA.TIF")).unlink()
    fill = np.any([band(mtl.parent, f"B{number}")[0] == 0 for number in "2345"], axis=0)
    assert (fill & (band(mtl.parent, "B6_VCID_1")[0] > 0)).any()
    assert (product(mtl).cloud_mask.values[fill] > 1).all()


def test_the_cold_beside_scan_gaps_is_bad_data(data, product):
    folder = data / "landsat" / "le07"
    found, counts = product(folder), band(folder, "B6_VCID_1")[0]
    below_240_k = (counts > 0) & (counts < 48) & (band(folder, "BQA")[0] > 1)
    assert below_240_k.sum() > 150
    assert (found.cloud_mask.values[below_240_k] == 2).all()
    inland = found.bt_11.values[binary_erosion(counts > 0, iterations=4) & (found.pass_one > 5)]
    assert found.cloud_min_k == pytest.approx(inland.min(), abs=2)
    assert found.cloud_skewness == pytest.approx(skew(inland), abs=0.3)


@pytest.mark.parametrize(("name", "count"), [("B10", 1), ("B4", 5000), ("B6", 1), ("B5", 65535)])
def test_impossible_counts_are_bad_and_move_no_statistic(copied, product, name, count):
    mtl, patch = copied(OLI), np.s_[25:35, 25:35]
    mtl.write_text(re.sub(r"SUN_ELEVATION = .*", "SUN_ELEVATION = 30", mtl.read_text()))
    overwrite(mtl, name, patch, count)
    impossible = product(mtl)
    overwrite(mtl, name, patch, 0)
    absent = product(mtl)
    assert (impossible.cloud_mask[patch] == 2).all()
    assert (absent.cloud_mask[patch] == 3).all()
    for key in ("cloud_cover_percent", "cloud_min_k", "cloud_mean_k", "cold_cloud_percent"):
        assert impossible.attrs[key] == absent.attrs[key]


def test_a_deck_that_saturates_red_is_cloud(copied, product):
    mtl, deck = copied("le07"), np.s_[:350]
    text = mtl.read_text()  # halve red's range, as high gain and a high sun do
    mtl.write_text(re.sub(r"(REFLECTANCE_MULT_BAND_3 =).*", r"\1 1.1E-03", text))
    counts = {"B2": 255, "B3": 255, "B4": 245, "B5": 150, "B6_VCID_1": 80, "B6_VCID_2": 57}
    for name, count in (counts | {"BQA": 672}).items():
        overwrite(mtl, name, deck, count)
    seen = first_strip(mtl, "red", "nir").values
    assert seen["nir"][0, 0] / seen["red"][0, 0] > 2
    assert (product(mtl).cloud_mask[:340] == 0).all()


def test_a_blank_band_is_named(copied, product, capsys):
    mtl = copied(OLI)
    product(mtl)
    assert not capsys.readouterr().err
    overwrite(mtl, "B6", np.s_[:], 0)
    assert (product(mtl).cloud_mask == 3).all()
    assert re.findall(r"(\d+) % of \S+_(\w+).TIF", capsys.readouterr().err) == [("100", "B6")]


@pytest.mark.parametrize("fill", [-32768, -9999, 32767, np.nan, np.inf])
def test_fill_in_the_elevation_is_no_height(copied, product, capsys, fill):
    mtl = copied(DESERT)
    heights, profile = np.zeros((60, 60), "f4"), band(mtl.parent, "BQA")[1]
    heights[10:] = fill
    write_band(mtl.parent / "dem.tif", heights, profile | {"dtype": "float32"})
    assert product(mtl, elevation=str(mtl.parent / "dem.tif")).equals(product(mtl))
    assert "dem.tif has no possible height" in capsys.readouterr().err
    with pytest.raises(InputError, match="from -500 to 9000 metres"):
        product(mtl, elevation=str(fill))


def test_every_form_of_the_metadata_gives_the_same_mask(copied, product, tmp_path):
    mtl = copied(OLI)
    expected, text = product(mtl), mtl.read_text()
    with tarfile.open(tmp_path / "a.tar.gz", "w:gz") as archive:
        archive.add(mtl.parent, "../escape")
    for form in (mtl.with_suffix(".json"), mtl.with_suffix(".xml"), tmp_path / "a.tar.gz"):
        assert product(form).equals(expected)
    for saved in (text.encode().ljust(65534, b"\0") + b"\n", text.encode("utf-16")):
        mtl.write_bytes(saved)
        assert product(mtl).equals(expected)
    assert {path.name for path in tmp_path.iterdir()} == {"scene", "a.tar.gz", "mask.nc"}


def test_a_scene_of_oli_alone_can_be_browsed(copied, product, tmp_path):
    mtl = copied(OLI)
    browse(mtl, tmp_path / "both.png")
    mtl.write_text(re.sub(r".*BAND_1[01].*\n", "", mtl.read_text()).replace("OLI_TIRS", "OLI"))
    for path in mtl.parent.glob("*_B1[01].TIF"):
        path.unlink()
    browse(mtl, tmp_path / "oli.png")
    assert (tmp_path / "oli.png").read_bytes() == (tmp_path / "both.png").read_bytes()
    with pytest.raises(InputError, match="no thermal band"):
        product(mtl)


def test_an_mtl_from_before_2012(copied):
    mtl, names = copied(DESERT), ("green", "red", "nir", "swir", "bt11")
    next(mtl.parent.glob("*BQA.TIF")).unlink()
    today, text = first_strip(mtl, *names).values, mtl.read_text()
    lines = ['SPACECRAFT_ID = "Landsat7"', "ACQUISITION_DATE = 2013-04-29"]
    lines += re.findall("SUN_ELEVATION.*", text)
    for new, old in {"2": "2", "3": "3", "4": "4", "5": "5", "6_VCID_1": "61"}.items():
        next(mtl.parent.glob(f"*_B{new}.TIF")).rename(mtl.with_name(f"L71_B{old:0<2}.TIF"))
        high, low = re.findall(rf"RADIANCE_M..IMUM_BAND_{new} = (.*)", text)
        lines += [f'BAND{old}_FILE_NAME = "L71_B{old:0<2}.TIF"', f"LMAX_BAND{old} = {high}"]
        lines += [f"LMIN_BAND{old} = {low}", f"QCALMAX_BAND{old} = 255.0", f"QCALMIN_BAND{old} = 1"]
    mtl.write_text("\n".join(lines))
    for name, values in first_strip(mtl, *names).values.items():
        # USGS has since revised the sun's irradiance by up to 4 %.
        np.testing.assert_allclose(values, today[name], rtol=1e-4 if name == "bt11" else 0.045)
    counts, profile = band(mtl.parent, "B61")
    coarse = scaled(profile["transform"], 2)
    profile |= {"width": 30, "height": 30, "transform": coarse}
    write_band(mtl.with_name("L71_B61.TIF"), counts[::2, ::2], profile)
    found = first_strip(mtl, *names).values["bt11"]
    assert np.nanmax(np.abs(found[1::2, 1::2] - today["bt11"][::2, ::2])) < 0.05


@pytest.mark.parametrize("name", [BUNDLE, OVERCAST, f"{OLI}/*.json", f"{OLI}/*MTL.xml"])
def test_a_truncated_download_is_named(data, product, tmp_path, name):
    whole = min((data / "landsat").glob(name))
    for size in (0, 100, whole.stat().st_size // 2):
        (tmp_path / whole.name).write_bytes(whole.read_bytes()[:size])
        with pytest.raises(InputError, match=f"{whole.name}.*damaged"):
            product(tmp_path / whole.name)


def test_a_bundle_with_a_wrong_checksum_or_size_is_refused(data, product, tmp_path):
    raw = bytearray((data / "landsat" / OVERCAST).read_bytes())
    raw[-6] ^= 1
    (tmp_path / "a.tgz").write_bytes(raw)
    with pytest.raises(InputError, match="damaged"):
        product(tmp_path / "a.tgz")
    member = tarfile.TarInfo("B1.TIF")
    member.size = 5 * 10**9
    (tmp_path / "a.tar").write_bytes(member.tobuf())
    with pytest.raises(InputError, match="over the limit"):
        product(tmp_path / "a.tar")


def test_huge_rasters_and_pictures_are_refused(copied, product, tmp_path):
    mtl, huge = copied(OLI), tmp_path / "huge.tif"
    profile = band(mtl.parent, "B4")[1]
    profile |= {"width": 200_000, "height": 200_000, "tiled": True, "sparse_ok": True}
    profile |= {"blockxsize": 2048, "blockysize": 2048}
    profile["transform"] = scaled(profile["transform"], 60 / 200_000)
    rasterio.open(huge, "w", **profile).close()
    browse(mtl, tmp_path / "b.png")
    png = io.BytesIO((tmp_path / "b.png").read_bytes())
    header = b"IHDR" + struct.pack(">2I5B", 13_000, 13_000, 8, 2, 0, 0, 0)
    png.seek(12)
    png.write(header + struct.pack(">I", zlib.crc32(header)))
    (tmp_path / "huge.png").write_bytes(png.getvalue())
    (tmp_path / "none.yaml").write_text("seeds: [{x: 0, y: 0, tolerance: 1}]")
    with pytest.raises(InputError, match=r"huge\.tif.*over the limit"):
        assess(huge, seeds=tmp_path / "none.yaml", browse=tmp_path / "b.png")
    with pytest.raises(InputError, match=r"huge\.png.*over the limit"):
        assess(huge, painted=tmp_path / "huge.png")
    with pytest.raises(InputError, match=r"huge\.tif.*over the limit"):
        product(mtl, elevation=str(huge))
    huge.replace(next(mtl.parent.glob("*_B4.TIF")))
    with pytest.raises(InputError, match=r"B4\.TIF.*over the limit"):
        product(mtl)


@pytest.mark.parametrize(
    ("command", "names"),
    [
        (hycma, {"output": "m.png"}),
        (hycma, {"output": "m.nc", "png_file": "q.jpg"}),
        (browse, {"output": "b.tif"}),
        (assess, {"output": "a.xlsx"}),
        (assess, {"reference": "r.tif"}),
    ],
)
def test_a_name_of_another_format_is_refused_before_any_reading(tmp_path, command, names):
    with pytest.raises(InputError, match="so name it"):
        scene = [tmp_path / "absent"] if command is hycma else tmp_path / "absent"
        paths = {key: tmp_path / name for key, name in names.items()}
        command(scene, **paths | ({"output": names["output"]} if command is hycma else {}))
