from pathlib import Path

import pytest

from maia_cloudmask.archive.granule_folders import scan_granules
from maia_cloudmask.errors import InputError
from maia_cloudmask.planning.plan import Plan
from maia_cloudmask.planning.run_settings import load_settings
from maia_cloudmask.sensors.modis.names import parse_granule_name


def triple(folder, scene="2017004.1730", rest="061.2017314123114.hdf", prefix="MOD"):
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"{prefix}{product}.A{scene}.{rest}" for product in ("021KM", "03", "35_L2")]
    for path in paths:
        path.touch()
    return paths


def scan(folder, years=(2002, 2019)):
    return scan_granules([str(folder)], "terra", years)[0]


def plan(folder, **settings):
    given = {
        "granules": [str(folder)],
        "surface": {"source": "flags"},
        "results": str(folder / "r"),
    }
    return Plan(load_settings(given | settings))


@pytest.mark.parametrize(
    "name",
    [
        "MOD021KM.A2017004.1732.061.2017314123114.hdf",
        "MOD021KM.A2017004.1732.061.2017314123114.HDF",
        "MOD021KM.A2017004.1732.061.NRT.hdf",
        "MOD021KM_A2017004_1732_061_NRT.hdf",
        "MOD021KM.A2017004.1732.061.2019306150545.psgscs_000501391364.hdf",
        "thin_MOD021KM.A2017004.1732.061.2017314123114.hdf",
        "MOD021km_A17004_173200_2017314123114.hdf",
        "MOD021KM.17004173200.hdf",
        "t1.17004.1732.1000m.hdf",
        "MOD021KM.A2017004.1732.061.2017314123114.hdf.gz",
        "T2017004173200.L1B_LAC",
        "TERRA_MODIS.20170104T173200.L1B.hdf",
    ],
)
def test_names_of_a_radiance_file(name):
    assert parse_granule_name(name)[:3] == ("terra", "radiance", "2017004.1732")


def test_side_files_are_ignored(tmp_path):
    radiance, *_ = triple(tmp_path)
    newer = radiance.name.replace("2017314", "2018314")
    for name in (f"._{newer}", f"{newer}.xml", f"{newer}.met", f"{newer}.1", "README"):
        (tmp_path / name).touch()
    (entry,) = scan(tmp_path)
    assert [files["radiance"] for files in entry.triples] == [str(radiance)]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("MYD02HKM.A2019305.2050.061.2019306151222.hdf", "need the 1 km product"),
        ("MOD03.A2017005.1730.061.2017314123114.hdf.zip", "so unpack it"),
        ("MOD03_monday.hdf", "its time is unknown"),
    ],
)
def test_a_file_that_was_meant_as_a_granule_is_not_passed_over_in_silence(tmp_path, name, cause):
    triple(tmp_path)
    (tmp_path / name).touch()
    (warning,) = plan(tmp_path).warnings
    assert name in warning
    assert cause in warning


def test_the_newest_production_wins(tmp_path):
    triple(tmp_path / "z")
    triple(tmp_path, rest="061.NRT.hdf")
    triple(tmp_path, rest="006.2019001000000.hdf")
    triple(tmp_path, rest="007.2025001000000.nc")
    newest = triple(tmp_path / "a", rest="061.2018001000000.hdf")
    (entry,) = scan(tmp_path)
    assert sorted(entry.files.values()) == sorted(map(str, newest))


def test_a_failed_copy_or_a_whole_file_does_not_spoil_a_granule(tmp_path):
    subsets = triple(tmp_path / "a", rest="061.2017314123114.pss_0005.hdf")
    for path in subsets:
        path.write_text("a whole download")
    triple(tmp_path / "z", rest="061.2017314123114.pss_0005.hdf")
    triple(tmp_path, rest="061.2018001000000.hdf")[0].unlink()
    (entry,) = scan(tmp_path)
    assert sorted(entry.files.values()) == sorted(map(str, subsets))


def test_collections_are_not_mixed_within_a_granule_and_are_reported_across(tmp_path):
    triple(tmp_path)[2].unlink()
    triple(tmp_path, rest="006.2015001000000.hdf")[0].unlink()
    triple(tmp_path, "2017005.1730", "006.2015001000000.hdf")
    assert scan(tmp_path)[0].reason == "There is no MOD35_L2 file of the same collection."
    assert "mixes collections: 1 of 006, 1 of 061" in plan(tmp_path).warnings[0]


def test_links_loops_and_odd_folder_names(tmp_path):
    triple(tmp_path / "données 2017 [1]")
    links = tmp_path / "links"
    links.mkdir()
    (links / "folder").symlink_to(tmp_path / "données 2017 [1]")
    (links / "loop").symlink_to(links)
    for path in triple(tmp_path / "elsewhere", "2017005.1730"):
        (links / path.name).symlink_to(path)
    for path in triple(tmp_path / "elsewhere", "2017006.1730"):
        (links / path.name).symlink_to(tmp_path / "gone")
    assert [entry.status for entry in scan(links)] == [None, None, "unreadable"]


@pytest.mark.parametrize(
    ("fill", "message"),
    [
        (Path.rmdir, "does not exist"),
        (lambda folder: (folder / "notes.txt").touch(), "found 1 files, none named like"),
        (lambda folder: triple(folder, prefix="MYD"), "only 3 Aqua files. Set `platform: aqua`"),
        (lambda folder: triple(folder, "2023001.1830"), "from 2023 to 2023.* Widen `years`"),
        (lambda folder: triple(folder)[1].unlink(), "There is no MOD03 file"),
    ],
)
def test_a_useless_folder_says_what_it_holds(tmp_path, fill, message):
    fill(tmp_path)
    with pytest.raises(InputError, match=message):
        plan(tmp_path)


def test_a_held_out_name_must_match_a_scene(tmp_path):
    triple(tmp_path)
    with pytest.raises(InputError, match=r"no granule is named 2017004.1735.*'2017004.1730'"):
        plan(tmp_path, holdout={"scenes": [2017004.1735]})


def test_real_granules_without_kernels_name_both_ways_out(tmp_path):
    triple(tmp_path)
    with pytest.raises(InputError, match=r"set `kernels`.*source: flags"):
        plan(tmp_path, surface={"source": "klid"})
    assert (
        plan(tmp_path, surface={}, areas=[{"name": "T", "native": True}]).areas["T"].source
        == "flags"
    )


def test_a_cluster_job_needs_no_archive(tmp_path):
    files = triple(tmp_path / "archive")
    scanned = plan(tmp_path / "archive")
    area = scanned.areas["LosAngeles"]
    area.inputs.save(area.plan_folder)
    for path in files:
        path.unlink()
    assert Plan(scanned.settings, scan=False).areas["LosAngeles"].index == area.index
