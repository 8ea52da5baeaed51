"""`mcm init`, and the short way from a place to its masks."""

import re
import sys
from collections import Counter
from datetime import date
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from catalogue import ROUTE, on_loopback
from hypothesis import given
from hypothesis import strategies as st
from projects import succeeds

from maia_cloudmask.cli.init import init, quick_years
from maia_cloudmask.cli.main import main
from maia_cloudmask.core.typed.coordinates import place
from maia_cloudmask.errors import InputError
from maia_cloudmask.planning.run_settings import load_settings
from maia_cloudmask.settings.yaml_file import read_yaml
from maia_cloudmask.simulate.granules import simulate_granule
from maia_cloudmask.simulate.schedule import overpasses

PARIS = (48.85, 2.35)


def written(path, area, quick=True):
    init(path, area, quick)
    return load_settings(read_yaml(path))


@pytest.mark.parametrize(
    "typed",
    [
        "48.85N 2.35E",
        "48.85, 2.35",
        "48.85,2.35",
        " 48.85 2.35 ",
        "(48.85, 2.35)",
        "[+48.85; +2.35]",
        "48,85 2,35",
        "48,85, 2,35",
        "48.85° N, 2.35° E",
        "48.85n2.35e",
        "2.35E 48.85N",
        "N48.85 E2.35",
        "N 48° 51.000 E 002° 21.000",
        "48°51'N 2°21'E",
        "48°51\u203200\u2033N\u00a02°21\u203200\u2033E",
        "48\u00ba51\u2019, 2\u00ba21\u2019",
        "48 51 N 2 21 E",
        "48:51:00 2:21:00",
        "48.85 degrees north, 2.35 degrees east",
        "lon=2.35, lat=48.85",
        "Latitude: 48.85 Longitude: 2.35",
        "\u201c48.85N 2.35E\u201d",
    ],
)
def test_a_place_as_people_type_it(tmp_path, typed):
    (area,) = written(tmp_path / "paris.yaml", typed).areas
    assert (area.name, area.centre) == ("paris", PARIS)


@pytest.mark.parametrize("typed", ["0°30'S 78°15'36\"W", "-0°30', \u221278.26", "W78.26 S0.5"])
def test_south_and_west_here_and_in_the_settings(typed):
    (area,) = load_settings({"areas": [{"name": "Quito", "centre": typed}]}).areas
    assert place(typed) == area.centre == pytest.approx((-0.5, -78.26))


@given(st.integers(-80 * 3600, 80 * 3600), st.integers(-180 * 3600, 180 * 3600))
def test_any_place_in_seconds_of_arc_is_read_back(north, east):
    def spelled(seconds, signs):
        whole = abs(seconds)
        return f"{whole // 3600}°{whole // 60 % 60}'{whole % 60}\"{signs[seconds < 0]}"

    typed = f"{spelled(north, 'NS')} {spelled(east, 'EW')}"
    assert place(typed) == pytest.approx((north / 3600, east / 3600))


@pytest.mark.parametrize(
    "typed",
    [
        *("", "Paris", "48.85", "48.85N", "48N 2S", "-48.85S 2.35E", "48.85N 2.35", "nan nan"),
        *("48°61'N 2°21'E", "48.5°30'N 2°E", "48 51 2", "48,85,2", "118.6, 35.3", "10, 400"),
    ],
)
def test_what_is_not_one_place_writes_nothing(tmp_path, typed):
    with pytest.raises(InputError, match="--area"):
        init(tmp_path / "paris.yaml", typed)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("file", "name"),
    [
        ("São Paulo, $HOME [1].yaml", "São-Paulo-HOME-1"),
        ("no.yaml", "no"),
        ("2020.yml", "2020"),
        ("boston.yaml", "boston"),
        ("lyon/config.yaml", "lyon"),
    ],
)
def test_the_file_names_the_area(tmp_path, file, name):
    settings = written(tmp_path / file, "48.85N 2.35E")
    assert (settings.areas[0].name, settings.areas[0].centre) == (name, PARIS)
    assert settings.granules == [f"{name.lower()}-granules.txt"]


@pytest.mark.parametrize(
    ("today", "years"),
    [("2026-12-31", [2023, 2025]), ("2027-01-01", [2024, 2026]), ("2031-06-01", [2024, 2026])],
)
def test_quick_takes_the_latest_whole_years_of_terra(today, years):
    assert quick_years(date.fromisoformat(today)) == years


@pytest.mark.parametrize("area", ["Boston", None])
def test_the_best_mask_leads_and_quick_has_no_other(tmp_path, area):
    assert written(tmp_path / "full.yaml", area, quick=False).methods[0] == "clear-sky"
    init(tmp_path / "quick.yaml", area, quick=True)
    given = read_yaml(tmp_path / "quick.yaml")
    assert (given["methods"], given["kernels"], given["products"]) == (["clear-sky"], [], "all")
    assert given["years"] == quick_years(date.today())


def test_it_says_what_the_manual_projects(tmp_path, capsys):
    init(tmp_path / "full.yaml", "LosAngeles")
    assert "10,000 granules, and the kernel tiles: 2,000 GB, or 11.1" in capsys.readouterr().out
    init(tmp_path / "quick.yaml", "LosAngeles", quick=True)
    said = capsys.readouterr().out
    assert "around 35.3 N, 118.6 W" in said
    assert "1,700 granules: 330 GB" in said
    # A simulated scene of this size took 2.5 MB, and its product 5.3 MB.
    kept = int(re.search(r"keeps about (\d+) GB", said)[1])
    assert kept == pytest.approx(10_000 / 6 * (2.5 + 5.3) / 1000, rel=0.15)


def test_from_coordinates_to_masks(tmp_path, monkeypatch):
    def mcm(*arguments):
        """In this process, whose searches come to our catalogue."""
        monkeypatch.setattr(sys, "argv", ["mcm", *arguments])
        with pytest.raises(SystemExit) as ended:
            main()
        assert ended.value.code == 0

    monkeypatch.chdir(tmp_path)
    (served := tmp_path / "served").mkdir()
    first, last = quick_years(date.today())
    for year in range(first - 1, last + 1):
        for overpass in overpasses(year, 21, PARIS[1], "terra")[1:3]:
            simulate_granule(served, overpass, PARIS, (60, 40))
    names = sorted(path.name for path in served.iterdir())
    wanted = [name for name in names if f".A{first - 1}" not in name]

    mcm("init", "paris.yaml", "--area", "48.85N 2.35E", "--quick")
    settings = Path("paris.yaml")
    settings.write_text(settings.read_text().replace("size_km: [300, 400]", "size_km: [60, 40]"))
    with on_loopback(served) as catalogue:
        for name in names:
            catalogue.add(name)
        mcm("download", "--links", "--configfile", "paris.yaml")
        succeeds("run", "--cores", 2, "--configfile", "paris.yaml")

    assert {each["short_name"] for each in catalogue.searches} == {"MOD021KM", "MOD03", "MOD35_L2"}
    assert Counter(each.name for each in catalogue.requests if each.name != ROUTE) == Counter(
        wanted
    )
    results = Path("results/paris")
    products = sorted(results.glob("products/*/*.nc"))
    assert [path.parent.name for path in products] == ["clear-sky"] * 6
    masks = []
    for path in products:
        with xr.open_dataset(path, engine="h5netcdf") as product:
            masks.append(product.cloud_mask.values)
            middle = float(product.latitude.mean()), float(product.longitude.mean())
        assert middle == pytest.approx(PARIS, abs=0.01)
    assert {0, 1} <= set(np.unique(masks))
    assert np.isin(masks, (0, 1)).mean() > 0.9
    assert (results / "report.html").is_file()
    assert not (results / "pixels").exists()
