"""One area of a run: its grid, its batches and DOY bins, and its files."""

import json
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from maia_cloudmask.archive.area_records import AreaRecords, has_kernels
from maia_cloudmask.archive.file_list import FileList
from maia_cloudmask.archive.job_inputs import Index, JobInputs, list_path
from maia_cloudmask.archive.records import Entry
from maia_cloudmask.containers.digests import file_digest
from maia_cloudmask.containers.wholeness import is_whole
from maia_cloudmask.core.seasons import batch_of, scene_year
from maia_cloudmask.core.typed.sections import (
    FLAG_LAND_CLASSES,
    Box,
    GridFile,
    OwnFile,
    Region,
    SceneTyping,
)
from maia_cloudmask.settings.schema import Area, Settings
from maia_cloudmask.simulate import schedule

_WHOLE_GRANULE = (1354, 2040)


class Extent(NamedTuple):
    centre: tuple[float, float]  # latitude and longitude
    size_km: tuple[int, int]  # width and height


def _is_intact(product: Path, index: Path) -> bool:
    """There are too many to open, so only those written since their index are."""
    try:
        return product.stat().st_mtime_ns <= index.stat().st_mtime_ns or is_whole(product)
    except FileNotFoundError:
        return False


class AreaPlan:
    inputs: JobInputs

    def __init__(self, area: Area, settings: Settings, simulated: bool = False) -> None:
        self.area = area
        self.settings = settings
        self.folder = Path(settings.results, area.name)
        self.plan_folder = self.folder / "cache" / "plan"
        self._simulated = simulated

    @cached_property
    def masks_only(self) -> bool:
        """Whether it does without kernels, surface maps and pixel tables.

        That is where no method needs land classes and nothing says how to get them. Any other
        source of surfaces, kernels that are named or kept among them, is a request for those files.
        """
        area, settings = self.area, self.settings
        methods = map(settings.method, settings.methods)
        if any(method.trained_file and method.land_classes for method in methods):
            return False
        own_surfaces = area.native or area.surface_file or area.water_file
        if own_surfaces or settings.surface.source != "klid" or settings.surface.coast_as_land:
            return False
        return not (settings.kernels or self._simulated or self._keeps_kernels())

    @property
    def source(self) -> str:
        """Where its surfaces come from. Only `klid` needs kernels."""
        if self.area.surface_file:
            return "file"
        return "flags" if self.area.native or self.masks_only else self.settings.surface.source

    @property
    def land_classes(self) -> int:
        return FLAG_LAND_CLASSES if self.source == "flags" else self.settings.surface.clusters

    def _keeps_kernels(self) -> bool:
        if self.settings.removed_granules != "keep" or not has_kernels(self.folder):
            return False
        first, last = self.settings.years
        kept = self.ingested.absent_from(
            [], "kernels", lambda tile: first <= scene_year(tile.scene) <= last
        )
        return any(tile.status == "used" for tile in kept)

    @cached_property
    def region(self) -> Region:
        return self.area.region()

    @cached_property
    def extent(self) -> Extent:
        """The ground to simulate or download. A native area has none, and takes Los Angeles's."""
        region = Area(name="LosAngeles").region() if self.area.native else self.region
        if isinstance(region, Box):
            return Extent(region.centre, region.size_km)
        assert isinstance(region, GridFile)
        from maia_cloudmask.store.grid_file import grid_extent  # imports h5py

        found = grid_extent(Path(region.grid_file))
        return Extent(tuple(found["centre"]), tuple(found["size_km"]))

    @cached_property
    def tiles(self) -> list[str]:
        """The names of the kernel tiles under the area."""
        from maia_cloudmask.store.grid_file import area_grid  # imports h5py
        from maia_cloudmask.surface.sinusoidal import project, tile_name, tiles_under

        grid = area_grid(self.region)
        under = tiles_under(*project(grid.latitude, grid.longitude)) if grid else []
        return list(map(tile_name, under))

    @cached_property
    def ingested(self) -> AreaRecords:
        return AreaRecords(self.folder, self.region, self.settings.removed_granules == "keep")

    @property
    def index(self) -> Index:
        return self.inputs.index

    @cached_property
    def bins(self) -> list[str]:
        return list(self.index.granules)

    @property
    def water_bins(self) -> list[str]:
        return sorted({batch_of(scene)[-2:] for scene in self.index.water_scenes})

    def batches(self, doy_bin: str = "") -> list[str]:
        return [batch for batch in self.index.granule_counts if batch.endswith(doy_bin)]

    def listing(self, kind: str, doy_bin: str) -> str:
        return str(list_path(self.plan_folder, f"{kind}/{doy_bin}"))

    def listed(
        self, entries: list[Entry], sources: Sequence[str], others: Sequence["AreaPlan"] = ()
    ) -> FileList:
        links = [str(Path(source).absolute()) for source in sources if Path(source).is_file()]
        shared = [(str(area.ingested.store.folder), area.region) for area in others if links]
        return FileList(
            str(self.ingested.store.folder),
            self.ingested.keep,
            entries,
            link_files=links,
            shared_with=shared,
        )

    def simulated(self, entries: list[Entry]) -> FileList:
        return FileList(
            str(self.folder / "cache" / "simulated"), keep=False, entries=entries, disposable=True
        )

    @cached_property
    def scene_megapixels(self) -> float:
        width, height = _WHOLE_GRANULE if self.area.native else self.extent.size_km
        return float(width * height / 1e6)

    def megapixels(self, batches: list[str]) -> float:
        """An upper bound, for memory and time requests."""
        return self.scene_megapixels * sum(self.index.granule_counts.get(b, 0) for b in batches)

    @property
    def typing(self) -> SceneTyping:
        return SceneTyping(
            area=self.region,
            source=self.source,
            land_classes=self.land_classes,
            glint_angle=self.settings.mask.glint_angle,
        )

    def overwrites(self, path: Path) -> bool:
        outputs = (self.folder.resolve() / name for name in ("surface.h5", "cache"))
        return any(map(path.resolve().is_relative_to, outputs))

    def own_file(self, key: str) -> OwnFile | None:
        """The user's `surface_file` or `water_file`."""
        path = getattr(self.area, key)
        return OwnFile(path=Path(path).absolute(), digest=file_digest(path)) if path else None

    def products(self, method: str) -> Iterator[str]:
        """The index of each DOY bin's products, and any listed product that is deleted or cut."""
        for doy_bin in self.bins:
            index = self.folder / f"cache/products/{method}/{doy_bin}.json"
            yield str(index)
            if not index.exists() or not is_whole(index):
                continue
            for scene in json.loads(index.read_bytes())["scenes"]:
                product = self.folder / "products" / method / f"{scene}.nc"
                if scene in self.inputs.scenes and not _is_intact(product, index):
                    yield str(product)

    def simulated_granules(self) -> Iterator[Entry]:
        platform, longitude = self.settings.platform, self.extent.centre[1]
        for year in schedule.granule_years(*self.settings.years):
            for doy_bin in schedule.DOY_BINS:
                folder = self.folder / "simulated" / "granules" / f"{year}_{doy_bin:02d}"
                for scene, _ in schedule.overpasses(year, doy_bin, longitude, platform):
                    names = schedule.file_names(scene, platform)
                    files = {role: str(folder / name) for role, name in names.items()}
                    yield Entry(
                        scene=scene, platform=platform, collection="061", files=files, reason=""
                    )
