"""The layout of a run: its areas, their batches and DOY bins, and the settings of its jobs."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from maia_cloudmask.core.seasons import batch_of, scene_year
from maia_cloudmask.core.settings import FLAG_LAND_CLASSES, GridFile, OwnFile, Region, SceneTyping
from maia_cloudmask.errors import InputError
from maia_cloudmask.methods.thresholds.declaration import untuned_note
from maia_cloudmask.planning.configuration import is_simulation
from maia_cloudmask.planning.fingerprint import file_digest
from maia_cloudmask.planning.holdings import Holdings, has_kernels
from maia_cloudmask.planning.inventory import Index, Inventory, list_path
from maia_cloudmask.planning.preflight import check_names, check_position
from maia_cloudmask.planning.scene_times import load_known
from maia_cloudmask.planning.settings import Area, Settings
from maia_cloudmask.planning.survey import Survey
from maia_cloudmask.sensors.scene_file.form import PLATFORM
from maia_cloudmask.simulate import schedule
from maia_cloudmask.store.ledger import Entry
from maia_cloudmask.store.listings import Listing
from maia_cloudmask.store.wholeness import is_whole

_WHOLE_GRANULE = (1354, 2040)


def _is_intact(product: Path, index: Path) -> bool:
    """There are too many to open, so only those written since their index are."""
    try:
        return product.stat().st_mtime_ns <= index.stat().st_mtime_ns or is_whole(product)
    except FileNotFoundError:
        return False


class AreaPlan:
    inventory: Inventory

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
        kept = self.holdings.absent_from(
            [], "kernels", lambda tile: first <= scene_year(tile["scene"]) <= last
        )
        return any(tile["status"] == "used" for tile in kept)

    @cached_property
    def region(self) -> Region:
        return self.area.region()

    @cached_property
    def extent(self) -> dict[str, Any]:
        """The centre and size of the ground to simulate or download."""
        if not isinstance(self.region, GridFile):
            return dict(Area(name="LosAngeles").region() if self.area.native else self.region)
        from maia_cloudmask.store.grid_file import grid_extent  # imports h5py

        return grid_extent(Path(self.region.grid_file))

    @cached_property
    def tiles(self) -> list[str]:
        """The names of the kernel tiles under the area."""
        from maia_cloudmask.store.grid_file import area_grid  # imports h5py
        from maia_cloudmask.surface.sinusoidal import project, tile_name, tiles_under

        grid = area_grid(self.region)
        under = tiles_under(*project(grid.latitude, grid.longitude)) if grid else []
        return list(map(tile_name, under))

    @cached_property
    def holdings(self) -> Holdings:
        return Holdings(self.folder, self.region, self.settings.removed_granules == "keep")

    @property
    def index(self) -> Index:
        return self.inventory.index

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
    ) -> Listing:
        links = [str(Path(source).absolute()) for source in sources if Path(source).is_file()]
        shared = [(str(area.holdings.store.folder), area.region) for area in others if links]
        return Listing(
            str(self.holdings.store.folder), self.holdings.keep, entries, False, links, shared
        )

    def simulated(self, entries: list[Entry]) -> Listing:
        return Listing(str(self.folder / "cache" / "simulated"), False, entries, True)

    @cached_property
    def scene_megapixels(self) -> float:
        width, height = _WHOLE_GRANULE if self.area.native else self.extent["size_km"]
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
        for index in (self.folder / f"cache/products/{method}/{name}.json" for name in self.bins):
            yield str(index)
            whole = index.exists() and is_whole(index)
            for scene in json.loads(index.read_bytes())["scenes"] if whole else ():
                product = self.folder / "products" / method / f"{scene}.nc"
                if scene in self.inventory.scenes and not _is_intact(product, index):
                    yield str(product)

    def simulated_granules(self) -> Iterator[Entry]:
        platform, longitude = self.settings.platform, self.extent["centre"][1]
        for year in schedule.granule_years(*self.settings.years):
            for doy_bin in schedule.DOY_BINS:
                folder = self.folder / "simulated" / "granules" / f"{year}_{doy_bin:02d}"
                for scene, _ in schedule.overpasses(year, doy_bin, longitude, platform):
                    names = schedule.file_names(scene, platform)
                    files = {role: str(folder / name) for role, name in names.items()}
                    known = {"platform": platform, "collection": "061", "reason": ""}
                    yield {"scene": scene, "files": files, **known}


class Plan:
    """With `scan`, the archive is listed. Without, as on a cluster node, its index is read."""

    def __init__(self, settings: Settings, scan: bool = True) -> None:
        self.settings = settings
        self.simulated = is_simulation(settings)
        self.simulated_kernels = self.simulated and not settings.kernels
        simulated_years = [schedule.KERNEL_YEARS[0], schedule.KERNEL_YEARS[-1]]
        self.kernel_years = simulated_years if self.simulated_kernels else list(settings.years)
        self.areas = {
            area.name: AreaPlan(area, settings, self.simulated) for area in settings.areas
        }
        self.methods = [settings.method(name) for name in settings.methods]
        self.recipes = [method.name for method in self.methods if method.recipe]
        self.models = [method.name for method in self.methods if method.learner]
        self.needs_thermal = any(method.thermal for method in self.methods)
        self.needs_night = any(method.night for method in self.methods)
        self.warnings: list[str] = []
        if scan:
            self._check_files()
            self._check_tuning()
            self._scan()
        else:
            for area in self.areas.values():
                area.inventory = Inventory.load(area.plan_folder)

    @property
    def ingest_kinds(self) -> list[str]:
        return ["scenes"] + ["thermal"] * self.needs_thermal + ["night"] * self.needs_night

    @property
    def trained_files(self) -> list[str]:
        return [method.trained_file for method in self.methods if method.trained_file]

    @property
    def importance_tables(self) -> list[str]:
        ranked = [m.name for m in self.methods if m.learner and m.learner.importance]
        return [f"verification/importance_{name}.csv" for name in ranked]

    @property
    def verification_tables(self) -> dict[str, str]:
        tables = {"confusion": "verification/confusion.csv", "cloud_fraction": "cloud_fraction.csv"}
        tables["unclassified"] = "verification/unclassified.csv"
        if self.needs_night:
            tables["night"] = "verification/confusion_night.csv"
        bits = [method.bit_table for method in self.methods if method.bit_table]
        return tables | {name: f"verification/{name}.csv" for name in bits}

    @property
    def tables(self) -> list[str]:
        return [*self.verification_tables.values(), *self.importance_tables]

    def fetches_first(self, name: str, doy_bin: str) -> list[AreaPlan]:
        """The earlier areas whose jobs for this DOY bin fetch granules for this one too."""
        earlier = list(self.areas.values())[: list(self.areas).index(name)]
        return [area for area in earlier if area.index.from_links and doy_bin in area.bins]

    def _check_files(self) -> None:
        for area in self.settings.areas:
            for key in ("grid_file", "surface_file", "water_file"):
                path = getattr(area, key)
                if path and not Path(path).is_file():
                    raise InputError(f"The {key} of area {area.name}, {path}, does not exist.")
                if path and self.areas[area.name].overwrites(Path(path)):
                    raise InputError(f"The run would replace the {key}, {path}. Copy it elsewhere.")
            if area.water_file and self.areas[area.name].source not in ("klid", "composite"):
                raise InputError(
                    f"The water_file of area {area.name} would be ignored: it goes only with "
                    f"`surface: {{source: klid}}` or `composite`, and no surface_file."
                )
        results = Path(self.settings.results)
        if results.exists() and not results.is_dir():
            raise InputError(f"results: {results} is a file. Name a folder.")

    def _scan(self) -> None:
        holdings, scenes = [area.holdings for area in self.areas.values()], set[str]()
        exclude = set(self.settings.exclude)
        known = load_known(area.plan_folder for area in self.areas.values())
        survey = Survey(self.settings, holdings, self.warnings, known)
        for name, area in self.areas.items():
            held, area.inventory = area.holdings, Inventory(scene_files=known)
            self.warnings += [f"{path} is damaged, and is passed over." for path in held.damaged]
            if self.simulated:
                granules = area.simulated(list(area.simulated_granules()))
            else:
                later = list(self.areas.values())[list(self.areas).index(name) + 1 :]
                granules = area.listed(survey.granules(name, held), self.settings.granules, later)
            area.inventory.add_granules(granules, held, self.settings.holdout, exclude)
            entries = [entry for entry in granules.entries if entry["scene"] not in exclude]
            if not entries:
                raise InputError(f"exclude: no scene is left for {name}.")
            area.index.unnamed = [] if self.simulated else list(survey.archive.unnamed)
            self.warnings += check_position(area)
            scenes |= {entry["scene"] for entry in granules.entries}
            scenes |= set() if self.simulated else survey.archive.scenes
            for kind in ("thermal", "night"):
                methods = [method.name for method in self.methods if getattr(method, kind)]
                if methods and not self.simulated:
                    unread = survey.check_bands(name, held, kind, entries, methods)
                    area.inventory.unread |= {f"{kind}/{batch_of(each)[-2:]}" for each in unread}
                    if area.index.from_links:
                        area.index.to_fetch |= Counter(f"{kind}/{batch_of(s)[-2:]}" for s in unread)
            wanted = area.source == "klid" and not self.simulated_kernels
            tiles = survey.tiles(name, held) if wanted else []
            tiles = [tile for tile in tiles if tile["scene"][8:] in area.tiles]
            real = area.listed(tiles, self.settings.kernels)
            area.inventory.add_tiles(area.simulated([]) if self.simulated_kernels else real, held)
        noun = "scene" if any(entry["platform"] == PLATFORM for entry in entries) else "granule"
        stored = {scene for held in holdings for scene in held.records["scenes"]}
        check_names("exclude", self.settings.exclude, scenes | stored, noun)
        check_names("holdout.scenes", self.settings.holdout.scenes, scenes, noun)
        years = {scene_year(entry["scene"]) for entry in entries}
        for year in sorted(set(self.settings.holdout.years) - years):
            self.warnings.append(f"holdout.years: no {noun} in use is from {year}.")
        collections = Counter(entry["collection"] or "unnamed" for entry in entries)
        if len(collections) > 1:
            listed = ", ".join(f"{count} of {name}" for name, count in sorted(collections.items()))
            self.warnings.append(f"The archive mixes collections: {listed}. All are used.")

    def _check_tuning(self) -> None:
        for recipe in (method.recipe for method in self.methods if method.recipe):
            if recipe.tuned and (note := untuned_note(recipe.name, self.settings.mask)):
                self.warnings.append(note)
