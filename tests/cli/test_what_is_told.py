"""Notes, warnings and estimates say what is so, once, and as plain text."""

import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from series import save_apart, series

from maia_cloudmask.cli.main import main
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.containers.tables import write_table
from maia_cloudmask.core.recipes import PUBLISHED
from maia_cloudmask.core.terminal import printable
from maia_cloudmask.planning import summary
from maia_cloudmask.planning.estimate import estimate
from maia_cloudmask.planning.plan import Plan
from maia_cloudmask.planning.run_settings import load_settings
from maia_cloudmask.stages import masks, pixels, thresholds
from maia_cloudmask.stages.ingest import granules as ingest
from maia_cloudmask.stages.scenes import Batches
from maia_cloudmask.verification.scores import OUTCOMES

NATIVE = {"areas": [{"name": "Own", "native": True}]}
RED_TEXT = "\x1b[31mred\x07"


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def told(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["mcm", *arguments])
        with pytest.raises(SystemExit) as ended:
            main()
        return "".join(capsys.readouterr()) + str(ended.value.code or "")

    return run


def batches_of(source, **more):
    plan = Plan(load_settings(NATIVE | {"scenes": [str(source)]} | more))
    area = plan.areas["Own"]
    area.inputs.save(area.plan_folder)
    manifest = Path(f"{area.bins[0]}.json")
    ingest.day(manifest, area.listing("scenes", manifest.stem), area.region)
    return plan, Batches(area.typing, manifest)


def scored(label_source):
    row = {"method": "tuned", "split": "holdout"} | dict(
        zip(OUTCOMES, (50, 5, 5, 20, 20), strict=True)
    )
    provenance = Provenance({"label_sources": [label_source]})
    write_table(Path("results/Own/verification/confusion.csv"), list(row), [row], provenance)


@given(st.text())
def test_no_control_character_is_left_but_tab_and_newline(text):
    codes = set(map(ord, printable(text))) - {9, 10}
    assert not any(code < 32 or 127 <= code < 160 for code in codes)
    assert printable(text) == text or not text.isprintable()


def test_escape_codes_in_labels_and_names_do_not_reach_the_terminal(told):
    scored(RED_TEXT)
    series(days=1)[0].to_netcdf(f"{RED_TEXT}.nc")
    for command in (
        ["summary"],
        ["summary", RED_TEXT],
        ["mask", f"{RED_TEXT}.nc", "--method", "baseline", "-o", "mask.nc"],
    ):
        text = told(*command)
        assert r"\x1b[31mred\x07" in text
        assert "\x1b" not in text


def test_the_summary_counts_an_unclassified_pixel_as_wrong():
    scored("MOD35")
    assert " 70.0 %" in summary.findings(Path("results/Own"))


def test_a_note_that_a_folders_files_share_is_told_once(told):
    save_apart(series(days=3)[0], Path("own"))
    text = told("mask", "own", "--method", "baseline", "-o", "masks")
    (note,) = (line for line in text.splitlines() if "no cirrus band" in line)
    assert all(f"day_{index}.nc" in note for index in range(3))


def test_an_absent_band_is_not_said_to_hold_fill(caplog):
    stack = series(days=1)[0]
    stack.drop_vars("blue").to_netcdf("absent.nc")
    stack.assign(blue=stack.blue * np.nan).to_netcdf("fill.nc")
    for name in ("absent.nc", "fill.nc"):
        plan, batches = batches_of(name)
        masks.count(batches, Path("22.h5"), plan.settings.choice("baseline"), plan.settings.holdout)
    absent, fill = (record.getMessage() for record in caplog.records)
    assert absent.endswith("unclassified: the scene has no blue band (600 pixels).")
    assert "blue, whose values are fill" in fill


@pytest.mark.parametrize("has_sea", [False, True])
def test_only_an_area_with_water_is_warned_that_water_has_no_threshold(caplog, has_sea):
    stack = series(days=2)[0]
    sea = (stack.longitude < -117.95) & has_sea
    stack["surface"] = (3 * ~sea + 0 * stack.latitude).astype("i1")
    stack.assign(label=stack.label.where(~sea, -1)).to_netcdf("own.nc")
    plan, batches = batches_of("own.nc")
    table, part, holdout = Path("pixels.parquet"), Path("22.h5"), plan.settings.holdout
    pixels.partition(batches, table)
    thresholds.derive(table, part, 22, PUBLISHED, 20, holdout)
    thresholds.join([part], Path("published.h5"), batches.typing.area, "flags", [table])
    assert ("no threshold for water" in caplog.text) == has_sea
    assert "land class" not in caplog.text
    masks.count(batches, Path("counts.h5"), plan.settings.choice("published"), holdout, part)
    assert "lacks input" not in caplog.text


def test_the_estimate_for_a_real_stack_goes_by_its_scenes_own_size(data):
    plan, batches = batches_of(data / "washington.nc", methods=["baseline"])
    area = plan.areas["Own"]
    pixels.partition(batches, area.folder / "pixels.parquet")
    files = [*area.folder.glob("ingested/*/scenes/*.h5"), area.folder / "pixels.parquet"]
    stored = sum(path.stat().st_size for path in files)
    taken = stored / len(batches.manifest.records) * len(area.inputs.scenes) / 1e9
    promised = estimate(plan, area)
    assert not promised.upper_bound
    assert taken / 2 < promised.gigabytes < 2 * taken
