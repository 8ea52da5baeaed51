"""Imperfect downloads, failing disks and killed runs."""

import errno
import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import h5py
import pandas as pd
import pytest
import warm
from hdf_edits import rewrite_hdf4
from manifests import ingest_folder
from projects import CENTRE, SIZE_KM, SMALL, SMALL_AREA, Project, fails, succeeds

from maia_cloudmask.containers.isolation import isolated
from maia_cloudmask.errors import UnreadableFileError
from maia_cloudmask.simulate.granules import simulate_granule
from maia_cloudmask.simulate.schedule import Overpass


def damage_the_middle(path):
    content = path.read_bytes()
    path.write_bytes(content[:8000] + bytes(200) + content[8200:])


def narrow(path):
    rewrite_hdf4(path, {"Cloud_Mask": lambda mask: mask[..., 1:]})


FAULTS = {
    "1801": ("radiance", lambda path: path.write_text("<!DOCTYPE html>"), "login page"),
    "1802": ("geolocation", lambda path: path.write_bytes(b""), "is empty"),
    "1803": ("radiance", lambda path: os.truncate(path, 50_000), "truncated"),
    "1804": ("radiance", damage_the_middle, "checksum"),
    "1805": ("radiance", lambda path: h5py.File(path, "w").close(), "holds no MODIS radiances"),
    "1806": ("cloud_mask", narrow, "the radiances call for"),
    "1807": ("radiance", lambda path: os.truncate(path, 3 * 10**9), "over the limit of 2 GB"),
    "1808": ("cloud_mask", Path.unlink, "no MOD35_L2 file"),
}


def test_bad_granules_are_listed_and_never_stop_the_run(granule, tmp_path):
    folder = tmp_path / "=mes données"
    folder.mkdir()
    for minute, (role, spoil, _) in FAULTS.items():
        for kind, path in granule.items():
            copy = Path(shutil.copy(path, folder / path.name.replace("1850", minute)))
            if kind == role:
                spoil(copy)
    for path in granule.values():
        (folder / path.name.replace(".hdf", ".HDF")).symlink_to(path)
        (folder / f"._{path.name}").touch()
    simulate_granule(folder, Overpass("2019011.0610", 0), CENTRE, SIZE_KM)
    simulate_granule(folder, Overpass("2019011.1000", 0), (42, 12), (20, 20))
    before = {path: path.stat().st_mtime_ns for path in folder.iterdir()}

    project = Project(tmp_path / "run", SMALL, granules=[str(folder)])
    project.run("verify")
    table = project.table("granules.csv").set_index("scene")
    for minute, (_, _, reason) in FAULTS.items():
        assert reason in table.reason[f"2019011.{minute}"]
    counts = {"unreadable": 7, "night": 1, "outside": 1, "incomplete": 1, "used": 1}
    assert table.status.value_counts().to_dict() == counts
    assert "11 simulated granules: 7 unreadable" in project.done.stdout
    assert "`strict` is on" in project.change(strict=True).error("verify")
    assert before == {path: path.stat().st_mtime_ns for path in folder.iterdir()}


def test_a_passing_error_fails_the_job_and_is_not_cached(granule, tmp_path, monkeypatch):
    def failing_disk(*_):
        raise OSError(errno.EIO, "Input/output error")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="Input/output"):
        patch.setattr("maia_cloudmask.sensors.modis.hdf4_streams.Streams._element", failing_disk)
        ingest_folder(tmp_path, SMALL_AREA)
    assert not list(tmp_path.glob("store/*/*"))
    assert ingest_folder(tmp_path, SMALL_AREA).records[0].status == "used"


def test_a_crash_of_the_library_is_damage_but_a_kill_is_not():
    with pytest.raises(UnreadableFileError, match="crashes"):
        isolated(lambda: os.kill(os.getpid(), signal.SIGSEGV), "The file")
    with pytest.raises(OSError, match="stopped from outside"):
        isolated(lambda: os.kill(os.getpid(), signal.SIGKILL), "The file")


@pytest.fixture(scope="module")
def undisturbed(archive, tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("undisturbed"), SMALL, granules=[str(archive)])
    project.run("verify")
    return project


def assert_resumes(project, undisturbed):
    project.run("verify")
    pd.testing.assert_frame_equal(project.table(), undisturbed.table())
    pixels = (pd.read_parquet(each.area / "pixels") for each in (project, undisturbed))
    pd.testing.assert_frame_equal(*pixels)


def test_a_run_killed_in_each_stage_resumes_to_the_same_result(undisturbed, tmp_path):
    project = Project(tmp_path, undisturbed.settings)
    command = [sys.executable, "-m", "maia_cloudmask", "run", "verify", "--cores", "2"]
    for stage in ("ingest_day", "pixel_partition", "thresholds", "masks"):
        with subprocess.Popen(
            command, cwd=tmp_path, env=warm.environment(), process_group=0
        ) as run:
            while run.poll() is None and not any(tmp_path.glob(f"results/*/logs/{stage}/**/*.log")):
                time.sleep(0.02)
            os.killpg(run.pid, signal.SIGKILL)
        assert run.returncode == -signal.SIGKILL
    assert_resumes(project, undisturbed)


def test_a_full_disk_leaves_no_partial_output(undisturbed, tmp_path):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    project = Project(tmp_path, undisturbed.settings)
    limited = {"env": warm.environment(), "preexec_fn": small_disk}
    assert "too large" in fails("run", "verify", cwd=tmp_path, **limited)
    assert not [*project.area.glob("ingested/*/*/*"), *project.area.glob("ingested/*/*/.*")]
    assert_resumes(project, undisturbed)


def test_the_demo_does_not_replace_real_results(undisturbed, tmp_path):
    project = undisturbed.copy(tmp_path).change(granules=[])
    assert "a simulation would replace it" in project.error()
    shutil.rmtree(project.area / "cache")
    assert "a simulation would replace it" in project.error()


NOTE_THREADS = """
import pathlib, sys

if sys.orig_argv[-1].endswith("pixel_index.py"):
    import pyarrow, sklearn.cluster, threadpoolctl
    pools = (pool["num_threads"] for pool in threadpoolctl.threadpool_info())
    pathlib.Path("threads.txt").write_text(str({pyarrow.cpu_count(), *pools}))
"""


def test_a_job_keeps_to_its_threads(undisturbed, tmp_path, monkeypatch):
    project = undisturbed.copy(tmp_path / "project")
    (tmp_path / "sitecustomize.py").write_text(NOTE_THREADS)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        monkeypatch.setenv(name, "8")
    project.run("pixels", "--forcerun", "pixel_index")
    assert (project.folder / "threads.txt").read_text() == "{1}"


def test_a_home_folder_that_cannot_be_written_to(tmp_path):
    (tmp_path / "file").touch()  # not even root can make a folder in it
    environment = {k: v for k, v in os.environ.items() if not k.startswith("XDG_")}
    done = succeeds("run", "-n", cwd=tmp_path, env=environment | {"HOME": f"{tmp_path}/file/home"})
    assert "total" in done.stdout
