"""The layout of a run: its areas, their batches and DOY bins, and the settings of its jobs."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from maia_cloudmask.archive.job_inputs import JobInputs
from maia_cloudmask.archive.records import Entry
from maia_cloudmask.archive.scene_times import load_known
from maia_cloudmask.archive.selection import Selection
from maia_cloudmask.core.seasons import batch_of, scene_year
from maia_cloudmask.errors import InputError
from maia_cloudmask.methods.thresholds.declaration import untuned_note
from maia_cloudmask.planning.area_plan import AreaPlan
from maia_cloudmask.planning.preflight import check_names, check_position
from maia_cloudmask.planning.run_settings import is_simulation
from maia_cloudmask.sensors.scene_file.form import PLATFORM
from maia_cloudmask.settings.schema import Settings
from maia_cloudmask.simulate import schedule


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
                area.inputs = JobInputs.load(area.plan_folder)

    @property
    def ingest_kinds(self) -> list[str]:
        kinds = ["scenes"]
        if self.needs_thermal:
            kinds.append("thermal")
        if self.needs_night:
            kinds.append("night")
        return kinds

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
        for method in self.methods:
            if method.bit_table:
                tables[method.bit_table] = f"verification/{method.bit_table}.csv"
        return tables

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
        areas = list(self.areas.values())
        exclude = set(self.settings.exclude)
        known = load_known(area.plan_folder for area in areas)
        all_ingested = [area.ingested for area in areas]
        selection = Selection(self.settings, all_ingested, self.warnings, known)
        scenes: set[str] = set()
        for position, area in enumerate(areas):
            name, ingested = area.area.name, area.ingested
            area.inputs = JobInputs(scene_files=known)
            for path in ingested.damaged:
                self.warnings.append(f"{path} is damaged, and is passed over.")
            if self.simulated:
                granules = area.simulated(list(area.simulated_granules()))
            else:
                found = selection.granules(name, ingested)
                granules = area.listed(found, self.settings.granules, areas[position + 1 :])
                area.index.unnamed = list(selection.scan.unnamed)
                scenes |= selection.scan.scenes
            area.inputs.add_granules(granules, ingested, self.settings.holdout, exclude)
            entries = [entry for entry in granules.entries if entry.scene not in exclude]
            if not entries:
                raise InputError(f"exclude: no scene is left for {name}.")
            self.warnings += check_position(area)
            scenes |= {entry.scene for entry in granules.entries}
            if not self.simulated:
                self._plan_more_bands(area, selection, entries)
            self._plan_tiles(area, selection)
        stored = {scene for ingested in all_ingested for scene in ingested.records["scenes"]}
        self._check_scenes(entries, scenes, stored)

    def _plan_more_bands(
        self, area: AreaPlan, selection: Selection, entries: Sequence[Entry]
    ) -> None:
        """The thermal and night bands that methods need of scenes that are stored already."""
        for kind in ("thermal", "night"):
            methods = [method.name for method in self.methods if getattr(method, kind)]
            if not methods:
                continue
            unread = selection.check_bands(area.area.name, area.ingested, kind, entries, methods)
            by_list = Counter(f"{kind}/{batch_of(scene)[-2:]}" for scene in unread)
            area.inputs.unread.update(by_list)
            if area.index.from_links:
                area.index.to_fetch.update(by_list)

    def _plan_tiles(self, area: AreaPlan, selection: Selection) -> None:
        if self.simulated_kernels:
            area.inputs.add_tiles(area.simulated([]), area.ingested)
            return
        tiles = []
        if area.source == "klid":
            found = selection.tiles(area.area.name, area.ingested)
            tiles = [tile for tile in found if tile.scene[8:] in area.tiles]
        area.inputs.add_tiles(area.listed(tiles, self.settings.kernels), area.ingested)

    def _check_scenes(self, entries: Sequence[Entry], scenes: set[str], stored: set[str]) -> None:
        """`entries` are in use, `scenes` are all that are listed, and `stored` are ingested."""
        noun = "scene" if any(entry.platform == PLATFORM for entry in entries) else "granule"
        check_names("exclude", self.settings.exclude, scenes | stored, noun)
        check_names("holdout.scenes", self.settings.holdout.scenes, scenes, noun)
        years = {scene_year(entry.scene) for entry in entries}
        for year in sorted(set(self.settings.holdout.years) - years):
            self.warnings.append(f"holdout.years: no {noun} in use is from {year}.")
        collections = Counter(entry.collection or "unnamed" for entry in entries)
        if len(collections) > 1:
            listed = ", ".join(f"{count} of {name}" for name, count in sorted(collections.items()))
            self.warnings.append(f"The archive mixes collections: {listed}. All are used.")

    def _check_tuning(self) -> None:
        for method in self.methods:
            recipe = method.recipe
            if recipe and recipe.tuned and (note := untuned_note(recipe.name, self.settings.mask)):
                self.warnings.append(note)
