"""What `mcm run` prints, and what it stops before any job."""

import os
import pty
import re
import subprocess
import sys
from contextlib import suppress
from datetime import date, timedelta

import pytest
import warm
from projects import SMALL, SMALL_AREA, Project, fails, succeeds


def lines_of(done):
    return (done.stderr + done.stdout).splitlines()


@pytest.fixture(scope="module")
def finished(archive, tmp_path_factory):
    settings = {"granules": [str(archive)], "holdout": {"years": [2019]}}
    project = Project(tmp_path_factory.mktemp("terminal"), SMALL, **settings)
    project.change(thresholds={"min_samples": 5000}).run()
    return project


def test_a_small_run_is_a_preflight_some_progress_and_an_ending(finished):
    told = finished.done.stdout.splitlines()
    assert len(lines_of(finished.done)) <= 60
    assert told[0] == "Small: 8 granules of 2018-2019, in 2 DOY bins (1, 21)."
    assert "Held out: 2019." in told[1]
    assert re.search(r"To ingest: 8\. .* of disk and .* core-minute", told[2])
    assert re.search(r"^(\d+) of \1 jobs done$", finished.done.stderr, re.M)
    assert any(line.startswith("Warning:") and "no threshold" in line for line in told[-15:])
    assert any(line.startswith("published") for line in told[-6:])
    assert told[-1] == "The report: results/Small/report.html"
    (log,) = (finished.folder / ".snakemake/log").glob("*.log")
    assert "rule ingest_day" in log.read_text(encoding="utf-8")


def test_settings_and_an_areas_folder_are_understood_without_an_option(finished, tmp_path):
    project = finished.copy(tmp_path)
    (tmp_path / "config.yaml").rename(tmp_path / "c.yaml")
    assert "Small: 8 granules" in succeeds("run", "c.yaml", "-n", cwd=tmp_path).stdout
    assert "published" in succeeds("summary", project.area).stdout
    assert "'thresholds'" in fails("run", "treshold", "c.yaml", "-n", cwd=tmp_path)


def test_a_terminal_gets_one_progress_display(finished, tmp_path):
    project = finished.copy(tmp_path).change(thresholds={"min_samples": 50})
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "maia_cloudmask", "run", "thresholds", "--cores", "1"]
    streams = {
        "stdout": terminal,
        "stderr": terminal,
        "env": warm.environment() | {"TERM": "xterm"},
    }
    shown = b""
    with subprocess.Popen(command, cwd=project.folder, **streams) as run:
        os.close(terminal)
        with suppress(OSError):  # how Linux says that the other end has closed
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    assert run.returncode == 0
    assert "━" in shown.decode()
    assert "jobs done" not in shown.decode()


def named_granules(folder, days):
    folder.mkdir()
    for day in range(days):
        stamp = f"{date(2003, 1, 1) + timedelta(day):%Y%j}"
        for product in ("MOD021KM", "MOD03", "MOD35_L2"):
            (folder / f"{product}.A{stamp}.1850.061.2020001000000.hdf").write_bytes(b"unread")
    return {"granules": [str(folder)]}


def test_a_dry_run_counts_its_granules_and_keeps_the_table_of_jobs(tmp_path):
    Project(tmp_path, SMALL, **named_granules(tmp_path / "raw", 1096))
    done = succeeds("run", "--dry-run", cwd=tmp_path)
    assert len(lines_of(done)) <= 60
    assert "Small: 1,096 granules of 2003-2005, in 46 DOY bins (0-45)." in done.stdout
    assert re.search(r"^Job stats:\n(.*\n)+ingest_day +\d+\n(.*\n)*total +\d+$", done.stdout, re.M)
    log = tmp_path / done.stdout.split()[-1]
    assert log.read_text(encoding="utf-8").count("reason:") > 46


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("*.A201[45]*", "it has 2 years of kernels, and `surface.min_years` is 5"),
        ("*.A????009*", "DOY bin 21 (days 169 to 176): there are no usable kernels"),
    ],
)
def test_too_few_kernels_stop_the_run_before_any_job(archive, tiles, tmp_path, pattern, cause):
    settings = {"granules": [str(archive)], "kernels": ["tiles"]}
    project = Project(tmp_path, SMALL, surface={"source": "klid"}, **settings)
    (tmp_path / "tiles").mkdir()
    for tile in tiles.glob(pattern):
        (tmp_path / "tiles" / tile.name).symlink_to(tile)
    assert cause in project.error()
    assert not list(tmp_path.glob("results/*/logs/**/*.log"))


def swapped(folder, centre, time):
    (folder / "raw").mkdir()
    for product in ("MOD021KM", "MOD03", "MOD35_L2"):
        (folder / "raw" / f"{product}.A2019011.{time}.061.2020001000000.hdf").write_bytes(b"unread")
    return Project(folder, SMALL, granules=["raw"], areas=[SMALL_AREA | {"centre": centre[::-1]}])


def test_swapped_coordinates_stop_the_run_before_any_job(tmp_path):
    rome = swapped(tmp_path, [41.9, 12.5], "0940")  # 10:30 by the sun
    assert "it can see [41.9, 12.5]. Give the latitude first." in rome.error()
    assert not list(tmp_path.glob("results/*/logs/**/*.log"))


def test_coordinates_swapped_towards_a_pole_get_a_warning(tmp_path):
    boston = swapped(tmp_path, [42.4, -71.1], "1515")
    assert "times fit [42.4, -71.1]" in succeeds("run", "-n", cwd=boston.folder).stdout
