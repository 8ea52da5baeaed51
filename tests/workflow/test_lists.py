"""Ingest from lists of URLs, against a server on loopback."""

import re
import shutil
from collections import Counter
from pathlib import Path

import h5py
import numpy as np
import pytest
from projects import CENTRE, SIZE_KM, SMALL, SMALL_AREA, Project, succeeds
from server import QUICK, Server, corrupt, status

from maia_cloudmask.archive.ingested import Manifest
from maia_cloudmask.cli.init import init
from maia_cloudmask.download.errors import LoginError, TransferError
from maia_cloudmask.download.scratch import Scratch
from maia_cloudmask.errors import InputError
from maia_cloudmask.planning import guards
from maia_cloudmask.planning.plan import Plan
from maia_cloudmask.planning.run_settings import load_settings
from maia_cloudmask.settings.yaml_file import read_yaml
from maia_cloudmask.simulate.granules import simulate_granule
from maia_cloudmask.simulate.schedule import Overpass
from maia_cloudmask.stages.ingest import granules as ingest
from maia_cloudmask.stages.ingest import kernels

SIGNATURE = "s3cr3t-signature"
JUNK = status(200, body=b"\0junk")
LASTING_FAULTS = pytest.mark.parametrize(
    "faults", [[status(404)] * 3, [JUNK] * 2], ids=["gone", "damaged"]
)
TWO_AREAS = [SMALL_AREA, SMALL_AREA | {"name": "Inner", "size_km": [40, 30]}]


@pytest.fixture(scope="module")
def served(archive, tiles, tmp_path_factory):
    """One DOY bin: four granules by day in two years, one by night, and five tiles."""
    folder = tmp_path_factory.mktemp("served")
    for path in [*archive.iterdir(), *tiles.iterdir()]:
        if int(path.name.split(".")[1][5:]) < 100:
            shutil.copy(path, folder)
    simulate_granule(folder, Overpass("2019011.0610", -200), CENTRE, SIZE_KM)
    return folder


@pytest.fixture
def server(served, monkeypatch, tmp_path):
    for key, value in (
        QUICK | {"NETRC": str(tmp_path / "none"), "EARTHDATA_TOKEN": SIGNATURE}
    ).items():
        monkeypatch.setenv(key, value)
    with Server(served) as running:
        yield running


def names(server, pattern):
    return sorted(path.name for path in server.folder.glob(pattern))


@pytest.fixture
def listed(server, tmp_path):
    """Settings with lists of signed URLs."""
    for key, pattern in {"granules": "MOD*", "kernels": "MCD*"}.items():
        lines = [f"{server.url(name)}?sig={SIGNATURE}\n" for name in names(server, pattern)]
        (tmp_path / f"{key}.txt").write_text("".join(lines))
    lists = {key: [str(tmp_path / f"{key}.txt")] for key in ("granules", "kernels")}
    return SMALL | lists | {"results": str(tmp_path / "results"), "surface": {"source": "klid"}}


def run_jobs(settings, **changes):
    """Every ingest job, whether or not Snakemake would run it. Returns the manifests."""
    plan, made = Plan(load_settings(settings | changes)), {}
    for name, area in plan.areas.items():
        area.inputs.save(area.plan_folder)
        [doy_bin] = area.bins
        kinds = plan.ingest_kinds + ["kernels"] * (area.source == "klid")
        paths = {kind: area.folder / f"cache/ingest/{kind}/{doy_bin}.json" for kind in kinds}
        common = area.listing("scenes", doy_bin), area.region
        ingest.day(paths["scenes"], *common)
        for kind in plan.ingest_kinds[1:]:
            getattr(ingest, kind)(paths["scenes"], paths[kind], *common)
        if "kernels" in paths:
            kernels.mosaic(paths["kernels"], area.listing("kernels", doy_bin), area.region)
        made |= {(name, kind): Manifest(path) for kind, path in paths.items()}
    return made


def statuses(manifest):
    return Counter(record.status for record in manifest.records)


def arrays(paths):
    found = {}

    def note(name, item):
        if isinstance(item, h5py.Dataset) and item.dtype.kind in "iufb" and name != "granules":
            found[name] = item[()]

    for path in paths:
        with h5py.File(path) as file:
            file.visititems(note)
    assert found
    return found


def scratch_files(settings):
    return list(Path(settings["results"]).glob("*/cache/scratch/**/*.*"))


def test_lists_give_the_files_numbers_and_no_change_fetches_again(server, listed, tmp_path):
    listed |= {"areas": TWO_AREAS}
    folders = {key: [str(server.folder)] for key in ("granules", "kernels")}
    thermal = {"methods": ["published", "hycma"]}
    run_jobs(listed)
    # A tile is fetched for each area that lies on it.
    assert server.counts == Counter(names(server, "MOD*") + 2 * names(server, "MCD*"))
    assert not scratch_files(listed)

    server.reset()
    ours = run_jobs(listed, **thermal)
    run_jobs(listed, **thermal, **folders)
    run_jobs(listed, **thermal, areas=TWO_AREAS[::-1], holdout={"years": [2019]})
    theirs = run_jobs(listed, **thermal, **folders, results=str(tmp_path / "files"))
    run_jobs(listed, **thermal, results=str(tmp_path / "files"))
    assert not server.requests

    assert statuses(ours["Inner", "scenes"]) == {"used": 4, "night": 1}
    assert len(ours) == 8
    for key in ours:
        np.testing.assert_equal(
            *(arrays(set(map(each[key].segment, each[key].records))) for each in (ours, theirs))
        )


@pytest.mark.parametrize(("product", "spared"), [("MOD35_L2", 2), ("MOD03", 1), ("MOD021KM", 0)])
def test_a_file_that_is_gone_is_listed_and_spares_the_larger(server, listed, product, spared):
    listed |= {"areas": TWO_AREAS, "surface": {"source": "flags"}}
    gone = names(server, f"{product}.*")[1]
    server.always(gone, status(404))
    made = run_jobs(listed)
    for manifest in made.values():
        [record] = [each for each in manifest.records if each.status == "unreadable"]
        assert f"{server.url(gone)} is gone" in record.reason
    assert len(server.counts) == 15 - spared
    assert {name for name, count in server.counts.items() if count > 1} == {gone}
    assert not Plan(load_settings(listed)).areas["Small"].inputs.unread

    server.reset()
    assert statuses(run_jobs(listed)["Inner", "scenes"]) == {"used": 4, "night": 1}
    assert server.counts.total() == 3


def test_one_404_loses_no_file(server, listed):
    for pattern in ("MOD03.*", "MCD*"):
        server.script(names(server, pattern)[0], status(404))
    made = run_jobs(listed)
    assert statuses(made["Small", "scenes"]) == {"used": 4, "night": 1}
    assert statuses(made["Small", "kernels"]) == {"used": 5}


def test_a_granule_that_came_damaged_is_read_once_the_server_is_mended(server, listed):
    listed |= {"surface": {"source": "flags"}, "methods": ["hycma"], "removed_granules": "keep"}
    server.always(names(server, "MOD03.*")[0], JUNK)
    assert statuses(run_jobs(listed)["Small", "scenes"])["unreadable"] == 1
    assert "scenes/01" in Plan(load_settings(listed)).areas["Small"].index.to_fetch
    server.reset()
    made = run_jobs(listed)
    assert statuses(made["Small", "scenes"]) == {"used": 4, "night": 1}
    assert statuses(made["Small", "thermal"]) == {"used": 4}
    run_jobs(listed)
    assert server.counts.total() == 3


@LASTING_FAULTS
def test_a_tile_that_failed_is_asked_for_again(server, listed, faults):
    server.script(names(server, "MCD*")[0], *faults)
    assert statuses(run_jobs(listed)["Small", "kernels"]) == {"used": 4, "unreadable": 1}
    assert statuses(run_jobs(listed)["Small", "kernels"]) == {"used": 5}


def test_asking_again_holds_a_connection_and_needs_no_network(server, listed):
    for pattern in ("MOD03.*", "MCD*"):
        server.always(names(server, pattern)[1], status(404))
    first = run_jobs(listed)
    assert Plan(load_settings(listed)).areas["Small"].index.to_fetch == {
        "scenes/01": 0,
        "kernels/01": 0,
    }
    server.reset()
    server.always("*", status(503))
    assert {key: each.records for key, each in run_jobs(listed).items()} == {
        key: each.records for key, each in first.items()
    }


@LASTING_FAULTS
def test_the_water_map_waits_for_a_granule_that_failed(server, listed, faults):
    listed |= {"surface": {"source": "flags"}}
    server.script(names(server, "MOD03.*")[0], *faults)
    for current in ([], ["Small"]):
        scenes, plan = run_jobs(listed)["Small", "scenes"].path, Plan(load_settings(listed))
        area = plan.areas["Small"]
        made = area.index.water_scenes, area.region, [scenes], guards.water_source(area)
        ingest.water(area.folder / "cache/water.h5", *made)
        assert guards.areas_with_current_water(plan, []) == current


@LASTING_FAULTS
def test_thermal_bands_that_failed_are_asked_for_again(server, listed, faults):
    listed |= {"surface": {"source": "flags"}}
    run_jobs(listed, granules=[str(server.folder)])
    server.script(names(server, "MOD021KM.*")[0], *faults)
    for expected in ({"used": 3, "unreadable": 1}, {"used": 4}):
        assert statuses(run_jobs(listed, methods=["hycma"])["Small", "thermal"]) == expected


def test_thermal_bands_that_failed_are_read_from_a_sound_copy(granule, tmp_path):
    settings = SMALL | {"granules": [str(tmp_path)], "results": str(tmp_path / "results")}
    run_jobs(settings)
    (moved := tmp_path / "moved").mkdir()
    radiance = {role: path.rename(moved / path.name) for role, path in granule.items()}["radiance"]
    sound = radiance.read_bytes()
    for content, expected in ((bytes(len(sound)), "unreadable"), (sound, "used")):
        radiance.write_bytes(content)
        plan = Plan(load_settings(settings | {"methods": ["hycma"]}))
        assert plan.areas["Small"].inputs.unread == {"thermal/01"}
        assert statuses(run_jobs(settings, methods=["hycma"])["Small", "thermal"]) == {expected: 1}


def test_scenes_do_not_pile_up_in_memory(server, listed, monkeypatch):
    monkeypatch.setattr("maia_cloudmask.stages.ingest.reading._HELD_BYTES", 1)
    made = run_jobs(listed, areas=TWO_AREAS, surface={"source": "flags"})
    assert len({record.segment for record in made["Inner", "scenes"].records}) == 5
    assert set(server.counts.values()) == {1}


def test_a_job_that_outlives_its_run_never_reads_its_successors_files(server, listed, tmp_path):
    urls = [server.url(name) for name in names(server, "MOD03.*")[:2]]
    folder = tmp_path / "scratch" / "scenes-01"
    with Scratch(folder, listed["granules"]) as new:
        with Scratch(folder, listed["granules"]) as orphan:
            paths = orphan.local(urls[0]), new.local(urls[1])
        assert paths[0] != paths[1]
        assert Path(paths[1]).is_file()


def test_a_list_that_is_yet_to_be_written_names_the_command(tmp_path):
    with pytest.raises(InputError, match="mcm download --links"):
        Plan(load_settings(SMALL | {"granules": [str(tmp_path / "granules.txt")]}))


def test_a_passing_fault_is_not_recorded_and_costs_only_its_batch(server, listed):
    listed |= {"surface": {"source": "flags"}}
    server.always(names(server, "MOD03.*")[-1], status(503))
    with pytest.raises(TransferError, match="HTTP 503"):
        run_jobs(listed)
    stored = Plan(load_settings(listed)).areas["Small"].ingested.records["scenes"]
    assert {(r.scene[:4], r.status) for each in stored.values() for r in each} == {("2018", "used")}
    assert not scratch_files(listed)

    server.reset()
    assert statuses(run_jobs(listed)["Small", "scenes"]) == {"used": 4, "night": 1}
    assert server.counts == Counter(names(server, "MOD*.A2019*"))


def test_damage_on_the_way_is_not_blamed_on_the_granule(server, listed):
    server.script(names(server, "MOD021KM.*")[0], JUNK)
    server.script(names(server, "MOD03.*")[1], corrupt())
    made = run_jobs(listed, surface={"source": "flags"})
    assert statuses(made["Small", "scenes"]) == {"used": 4, "night": 1}


def test_after_a_refusal_no_job_asks_again(server, listed):
    server.always("*", status(401))
    for _ in range(2):
        with pytest.raises(LoginError, match="refused"):
            run_jobs(listed)
    assert len(server.requests) == 1


def test_a_run_from_lists(server, listed, tmp_path):
    settings = listed | {"areas": TWO_AREAS, "results": "results"}
    project = Project(tmp_path / "project", settings)
    server.always("*", status(401))
    assert "login was refused" in project.error("thresholds", "--keep-going", "--retries", 1)
    assert 1 <= len(server.requests) <= 3

    server.reset()
    project.run("ingest", "--full-log", "--resources", "connections=1")
    assert re.search(r"Provided resources: connections=\D*1\b", project.done.stderr)
    assert all(server.counts[name] == 1 for name in names(server, "MOD*"))
    assert Counter(project.table("granules.csv").status) == {"used": 4, "night": 1}
    assert not scratch_files({"results": project.folder / "results"})
    for path in filter(Path.is_file, project.folder.rglob("*")):
        assert SIGNATURE.encode() not in path.read_bytes(), path

    server.reset()
    shutil.rmtree(project.folder / ".snakemake")
    dry = succeeds("run", "thresholds", "-np", "--forcerun", "ingest_day", cwd=project.folder)
    assert "results/Inner/logs/ingest_day/01.log" in dry.stdout
    assert not server.requests
    assert not Plan(load_settings(settings | {"results": str(project.folder / "results")})).areas[
        "Inner"
    ].index.to_fetch.keys() - {"kernels/01"}


@pytest.mark.parametrize("typed", ["LosAngeles", "los angeles"])
def test_init_for_an_area_names_its_lists(tmp_path, typed):
    init(tmp_path / "la.yaml", typed)
    given = read_yaml(tmp_path / "la.yaml")
    assert given["areas"] == ["LosAngeles"]
    assert load_settings(given).granules == ["losangeles-granules.txt"]
    assert given["kernels"] == ["losangeles-kernels.txt"]


def test_init_refuses_an_unknown_area(tmp_path):
    with pytest.raises(InputError, match=r"Bostn is none of .*Boston"):
        init(tmp_path / "boston.yaml", "Bostn")
    assert not list(tmp_path.iterdir())
