"""From real scene files to a report."""

import re

import xarray as xr
from hdf_edits import datasets
from projects import Project, agreement, false_alarms

LOS_ANGELES = {"name": "LA", "centre": [34.2, -118.2], "size_km": [300, 160]}


def test_los_angeles_with_classes_from_its_own_clear_sky(data, tmp_path):
    settings = {"scenes": [str(data / "los_angeles")], "areas": [LOS_ANGELES]}
    settings |= {"surface": {"source": "composite"}, "thresholds": {"min_samples": 500}}
    settings |= {"methods": ["baseline", "published"], "products": "holdout"}
    project = Project(tmp_path, settings, holdout={"scenes": ["2019305.2050"]})
    project.run()
    codes = datasets(project.area / "surface.h5")["305/sfcid"]
    assert codes[:20, 200:].mean() > 12 > 6 > codes[25:45, 50:100].mean()  # Mojave; Los Padres
    land = project.table().query("split == 'holdout' and scene_id < 16")
    assert land.query("method == 'baseline'").tn.sum() > 20_000
    assert false_alarms(land.query("method == 'published'")) < 23  # 20.1, real and held out
    page = (project.area / "report.html").read_text()
    assert "model-labelled clear over land" in page
    assert "MOD35" not in re.sub(r'base64,[^"]*', "", page)
    with xr.open_dataset(project.area / "products/published/2019305.2050.nc") as product:
        assert "mod35" not in product
        assert product.label.long_name.endswith(product.label_source)


def test_landsat_patches_in_their_own_pixels(data, tmp_path):
    settings = {"scenes": [str(data / "biome")], "areas": [{"name": "Biome", "native": True}]}
    project = Project(tmp_path, settings, methods=["baseline"])
    project.run("results/Biome/report.html")
    assert project.table("granules.csv").status.tolist() == ["used"] * 24
    assert 96 < agreement(project.table()) < 97  # a prototype of the rule gave 96.9 with 12 more
    assert "USGS analysts" in (project.area / "report.html").read_text()
