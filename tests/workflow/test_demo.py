"""The demo, from nothing to its products and its report."""

import base64
import io
import re
import shlex
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import warm
import xarray as xr
from hdf_edits import datasets
from PIL import Image
from projects import CENTRE, ROOT, Project, agreement, fails, succeeds
from reports import check_in_a_browser, check_numbers
from series import series

import maia_cloudmask as mcm

SCENE = "2019011.1850"


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("demo"), {"seed": 0})
    command = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", "--cores", "2"]
    command += ["--configfile", "config.yaml"]
    project.done = subprocess.run(
        command, cwd=project.folder, env=warm.environment(), capture_output=True, text=True
    )
    assert project.done.returncode == 0, project.done.stderr
    return project


def granule_file(demo, product="MOD021KM"):
    return next(demo.area.glob(f"simulated/granules/*/{product}.A{SCENE}*"))


def trained(demo, recipe="all-angles"):
    tables = demo.area / "thresholds" / f"{recipe}.h5"
    return ["--thresholds", tables, "--surface", demo.area / "surface.h5"]


def test_the_summary_says_simulated(demo):
    printed = succeeds("summary", cwd=demo.folder).stdout
    held_out = demo.table().query("method == 'all-angles' and split == 'holdout'")
    assert all(text in printed for text in ("SIMULATED", f"{held_out.tp.sum():,}", "report.html"))


def test_the_demo_ends_with_a_command_that_masks_a_held_out_scene(demo):
    (line,) = re.findall(r"(?m)^  mcm mask .*", demo.done.stdout + demo.done.stderr)
    assert succeeds("summary", cwd=demo.folder).stdout.splitlines()[-1] == line
    succeeds(*shlex.split(line)[1:], cwd=demo.folder)
    scene = re.search(r"\.A(2019\d{3}\.\d{4})", line)[1]
    product = datasets(demo.area / "products" / "clear-sky" / f"{scene}.nc")
    assert np.array_equal(datasets(demo.folder / "mask.nc")["cloud_mask"], product["cloud_mask"])
    assert (demo.folder / "mask.png").exists()


def test_klid_beats_flags_over_simulated_land(demo, tmp_path):
    flags = demo.copy(tmp_path).change(surface={"source": "flags"}, methods=["published"])
    flags.run("verify")
    land = "method == 'published' and split == 'holdout' and scene_id < 16"
    assert agreement(demo.table().query(land)) > agreement(flags.table().query(land)) + 0.5


def test_land_classes_follow_the_brightness_of_clear_ground(demo):
    pixels = pd.read_parquet(demo.area / "pixels").query("mod35 == 3 and scene_id < 16")
    assert (np.diff(pixels.groupby("scene_id").vis.median()) > 0).all()


@pytest.mark.parametrize("recipe", ["published", "all-angles"])
def test_mcm_mask_gives_exactly_the_workflows_product(demo, tmp_path, recipe):
    succeeds("mask", granule_file(demo), *trained(demo, recipe), "-o", tmp_path / "mask.nc")
    ours = datasets(tmp_path / "mask.nc")
    np.testing.assert_equal(ours, datasets(demo.area / "products" / recipe / f"{SCENE}.nc"))
    assert 0.2 < (ours["cloud_mask"] == 0).mean() < 0.8


def test_a_products_distances_give_its_mask_again(demo):
    product = datasets(demo.area / "products" / "published" / f"{SCENE}.nc")
    dtt = {name[4:]: values for name, values in product.items() if name.startswith("dtt_")}
    assert np.array_equal(mcm.cloud_mask(dtt).clip(0, 2), product["cloud_mask"].clip(0, 2))


def test_a_granule_is_found_in_nasas_folders_and_runs_without_mod35(demo, tmp_path):
    for product in ("MOD021KM", "MOD03"):
        (tmp_path / product / "2019" / "011").mkdir(parents=True)
        shutil.copy(granule_file(demo, product), tmp_path / product / "2019" / "011")
    command = ["mask", *tmp_path.glob("MOD021KM/*/*/*"), *trained(demo), "-o", tmp_path / "m.nc"]
    assert "there is no snow map" in succeeds(*command).stderr
    assert datasets(tmp_path / "m.nc")["scene_id"].max() == 17
    shutil.rmtree(tmp_path / "MOD03")
    assert "needs its MOD03 file" in fails(*command)


def test_klid_thresholds_need_their_own_surface(demo, tmp_path):
    command = ["mask", granule_file(demo), "-o", tmp_path / "mask.nc"]
    assert "give --surface" in fails(*command, *trained(demo)[:2])
    assert "has a map of shape (200, 150)" in fails(
        *command, *trained(demo), "--area", "LosAngeles"
    )


@pytest.mark.filterwarnings("error", "ignore:numpy.ndarray size changed")
@pytest.mark.parametrize("engine", ["netcdf4", "h5netcdf"])
def test_xarray_opens_a_product_and_gdal_places_it(demo, engine):
    path = demo.area / "products" / "all-angles" / f"{SCENE}.nc"
    with xr.open_dataset(path, engine=engine) as product:
        assert (product.input_data, product.format_version) == ("simulated", 1)
        assert (product.dtt_svi.units, product.cloud_mask.dtype) == ("percent", np.uint8)
        corner, mask = (product.longitude[0, 0], product.latitude[0, 0]), product.cloud_mask.values
        with rasterio.open(f"netcdf:{path}:cloud_mask") as raster:
            to_degrees = pyproj.Transformer.from_crs(raster.crs, "EPSG:4326", always_xy=True)
            assert to_degrees.transform(*raster.xy(0, 0)) == pytest.approx(
                np.array(corner), abs=1e-4
            )
            assert to_degrees.transform(*raster.xy(99.5, 74.5)) == pytest.approx(CENTRE[::-1])
            assert np.array_equal(raster.read(1), mask)


def test_products_are_the_held_out_scenes_and_any_other_is_a_target(demo, tmp_path):
    project = demo.copy(tmp_path)
    held_out = sorted(project.area.glob("products/all-angles/*"))
    assert [path.name[:4] for path in held_out] == ["2019"] * 8
    held_out[0].unlink()
    other = project.table("granules.csv").scene[0]
    redone = project.run("all", f"results/Demo/products/all-angles/{other}.nc")
    assert redone == {f"product/all-angles/{other}", f"product/all-angles/{held_out[0].stem}"}


def test_the_class_study_reuses_the_ingest_and_agrees_with_the_run(demo, tmp_path):
    project = demo.copy(tmp_path).change(class_counts=[2, 16])
    redone = project.run("classes")
    assert {job.partition("/")[0] for job in redone} == {"try_class_count", "class_errors"}
    errors = project.table("classes.csv").query("split == 'holdout'").set_index("classes").error
    usual = project.table().query("method == 'published' and split == 'holdout'")
    assert errors[2] > errors[16] == pytest.approx(100 - agreement(usual))


def test_the_reports_numbers_are_those_of_the_confusion_table(demo):
    check_numbers(demo)
    assert "The input is simulated" in (demo.area / "report.html").read_text(encoding="utf-8")
    sweep = demo.table("report_data/activation_sweep.csv").query("activation == 0")
    held_out = demo.table().query("split == 'holdout'").groupby("method").sum().loc[sweep.recipe]
    assert list(sweep.recipe) == ["published", "all-angles", "clear-sky"]
    assert sweep[["tp", "fp", "fn", "tn"]].values.tolist() == held_out.iloc[:, 2:6].values.tolist()


def test_each_methods_picture_of_a_scene_has_the_agreement_written_above_it(demo):
    page = (demo.area / "report.html").read_text(encoding="utf-8")
    typical = page.partition("<h3>A typical scene")[2].partition("<h3>")[0]
    pictures = {
        title: np.asarray(Image.open(io.BytesIO(base64.b64decode(png))))
        for title, png in re.findall(r'alt="([^"]*)"[^>]*base64,([^"]*)', typical)
    }
    label, stated = pictures["Label"], re.findall(r"By (\S+): (\S+) % agree", typical)
    assert len(stated) == 4
    for method, score in stated:
        mask = pictures[f"Mask: {method}"]
        same = (mask == 255).all(axis=-1) == (label == 255).all(axis=-1)
        right = same & (mask[..., 2] > 0)
        assert f"{100 * right[label.any(axis=-1)].mean():.1f}" == score


def test_the_manuals_python_examples_run(demo, monkeypatch):
    monkeypatch.chdir(demo.folder)
    pages = [page for page in ROOT.glob("docs/*.md") if page.name != "tutorial.md"]
    blocks = [
        re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL) for page in pages
    ]
    names = {}
    exec("".join(block for page in blocks for block in page), names)
    assert (names["mask"][151:159, 11:19] == 0).all()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_tutorial_and_the_readmes_python(demo, tmp_path, monkeypatch, capsys):
    def blocks(page, language):
        return "".join(re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.S))

    (tmp_path / "results").symlink_to(demo.folder / "results")
    commands = blocks("docs/tutorial.md", "bash")
    script = f'mcm() {{ {shlex.quote(sys.executable)} -m maia_cloudmask "$@"; }}\n{commands}'
    subprocess.run(["bash", "-ec", script], cwd=tmp_path, env=warm.environment(), check=True)
    monkeypatch.chdir(tmp_path)
    exec(blocks("docs/tutorial.md", "python"), {})
    printed = dict(re.findall(r"(?m)^(\S+): (\d+)% cloudy", capsys.readouterr().out))
    table = demo.table("cloud_fraction.csv").query("method == 'clear-sky'").set_index("scene")
    assert len(printed) == 4
    for scene, percent in printed.items():
        assert int(percent) == pytest.approx(100 * table.cloud_fraction[scene], abs=1)

    stack, cloudy = series()
    exec(blocks("README.md", "python"), names := {"stack": stack})
    np.testing.assert_array_equal(names["product"].cloud_mask == 0, cloudy)


def test_the_report_in_a_browser(demo):
    check_in_a_browser(demo)
