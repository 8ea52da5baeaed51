"""Running an ingest job, or storing made-up scenes, without Snakemake."""

from pydantic import TypeAdapter

from maia_cloudmask.archive.file_list import FileList
from maia_cloudmask.archive.granule_folders import scan_granules
from maia_cloudmask.archive.ingested import Manifest, Store, write_manifest
from maia_cloudmask.archive.records import Record
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.typed.sections import Region
from maia_cloudmask.stages.ingest import granules as ingest


def region(area):
    return TypeAdapter(Region).validate_python({k: v for k, v in area.items() if k != "name"})


def listing_of(folder, entries, keep=False):
    listed = FileList(str(folder / "store"), keep, entries)
    (folder / "list.json").write_text(listed.as_text())
    return str(folder / "list.json")


def ingest_folder(folder, area, platform="terra", keep=False):
    """The granules in a folder, all of DOY bin 1."""
    entries = scan_granules([str(folder)], platform, (2000, 2099)).entries
    ingest.day(folder / "01.json", listing_of(folder, entries, keep), region(area))
    return Manifest(folder / "01.json")


def manifest_of(folder, scenes):
    results = [(Record(scene=scene.name, status="used"), scene) for scene in scenes]
    records = Store(folder).append("scenes", "2019_00", results, Provenance())
    write_manifest(folder / "00.json", records, Provenance())
    return folder / "00.json"
