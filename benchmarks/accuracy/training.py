"""The workflow's stages, called in one process. Each file is made once for all that share it."""

import hashlib
from dataclasses import dataclass, replace
from functools import cache, partial

from benchmarks.accuracy.sets import MIN_SAMPLES, SETS
from maia_cloudmask.archive.ingested import Manifest
from maia_cloudmask.core.seasons import batch_of, bins_around, scene_year
from maia_cloudmask.core.typed.sections import Holdout
from maia_cloudmask.errors import InputError
from maia_cloudmask.masking.loaded_method import LoadedMethod
from maia_cloudmask.planning.plan import Plan
from maia_cloudmask.settings.configuration import merge, validate
from maia_cloudmask.stages import (
    carrying,
    composite,
    models,
    pixels,
    shared_grid,
    thresholds,
    tuning,
)
from maia_cloudmask.stages.ingest import granules as ingest
from maia_cloudmask.stages.scenes import Batches


def bin_of(scene):
    return batch_of(scene)[-2:]


@dataclass
class Withholding(Batches):
    """The scenes as they would be if their files lacked the variables `withheld`."""

    withheld: tuple[str, ...] = ()

    def _scene(self, stored, grid):
        fields = {name: each for name, each in stored.fields.items() if name not in self.withheld}
        source = "" if "label" in self.withheld else stored.label_source
        return super()._scene(replace(stored, fields=fields, label_source=source), grid)


class Ingested:
    """One of SETS, read from `data` into `folder`. `changes` are laid over its settings.

    With `keep`, the ingested scenes lie there, and serve later runs as they do in the workflow.
    """

    def __init__(self, name, data, folder, changes=None, *, inner=False, keep=None):
        self.real, self.folder = SETS[name].inner() if inner else SETS[name], folder / name
        self.folder.mkdir(parents=True, exist_ok=True)
        results = (keep or folder).absolute()
        usual = {"results": str(results), "thresholds": {"min_samples": MIN_SAMPLES}}
        own = self.real.settings(data.absolute() / self.real.source, self.folder)
        self.settings = validate(merge(usual | own, changes or {}))
        self.area = Plan(self.settings).areas[self.real.area]
        self.area.inputs.save(self.area.plan_folder)
        self.bins = self.area.bins
        records = [r for b in self.bins for r in Manifest(self.manifest("scenes", b)).records]
        used = {record.scene for record in records if record.status == "used"}
        last = self.real.unseen_after
        self.unseen = sorted(scene for scene in used if last and scene_year(scene) > last)
        self.scenes = sorted(used.difference(self.unseen))

    def manifest(self, kind, doy_bin):
        path = self.folder / "cache" / "ingest" / kind / f"{doy_bin}.json"
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            where = self.area.listing("scenes", doy_bin), self.area.region
            if kind == "scenes":
                ingest.day(path, *where)
            else:
                getattr(ingest, kind)(self.manifest("scenes", doy_bin), path, *where)
        return path

    def made(self, stage, file_name, *depends_on):
        """The file that `stage` writes, which runs only if `depends_on` is new."""
        digest = hashlib.sha256(repr(depends_on).encode()).hexdigest()[:16]
        path = self.folder / "folds" / digest / file_name
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            stage(path)
        return path


class Fold:
    """Training without the scenes `held_out`. It mirrors the rules in workflow/rules."""

    def __init__(self, ingested, held_out):
        self.ingested, self.held_out = ingested, held_out
        self.settings, self.area, self.bins = ingested.settings, ingested.area, ingested.bins
        self._made, self._maskers = ingested.made, {}
        self._batches, self._holdout = cache(self._batches), cache(self._holdout)

    def scene(self, name, thermal=False):
        """As the methods see it."""
        return next(self.batches(bin_of(name), thermal).read(name, placed=True))

    def whole_scene(self, name):
        """With what is withheld from the methods."""
        return next(self._batches(bin_of(name), False, (), None).read(name, placed=True))

    def batches(self, doy_bin, thermal=False):
        return self._batches(doy_bin, thermal, self.ingested.real.withheld, self.surface(doy_bin))

    def masker(self, name, doy_bin):
        """Made once for a DOY bin, or once for all if one file serves them. So is a failure."""
        key = name, doy_bin if self.settings.method(name).recipe else None
        if key not in self._maskers:
            try:
                self._maskers[key] = self._masker(name, doy_bin)
            except InputError as error:
                self._maskers[key] = error
        if isinstance(self._maskers[key], InputError):
            raise self._maskers[key]
        return self._maskers[key]

    def _batches(self, doy_bin, thermal, withheld, surface):
        manifest = partial(self.ingested.manifest, doy_bin=doy_bin)
        more = manifest("thermal") if thermal else None
        return Withholding(self.area.typing, manifest("scenes"), surface, more, withheld=withheld)

    def _masker(self, name, doy_bin):
        method, trained = self.settings.method(name), None
        if method.recipe:
            derive = self._tuned if method.recipe.tuned else self._percentiles
            trained = derive(method.recipe, doy_bin)
        elif method.learner:
            trained = self._model(method)
        return LoadedMethod(self.settings.choice(name), trained)

    def surface(self, doy_bin):
        if self.area.source == "flags":
            return None
        views = [self._views(f"{b:02d}") for b in bins_around(map(int, self.bins), int(doy_bin))]
        given = int(doy_bin), self.area.region, self.area.land_classes, self.settings.seed
        return self._made(
            lambda path: composite.classify(views, path, *given), f"{doy_bin}.h5", "surface", views
        )

    def _views(self, doy_bin):
        batches = Batches(self.area.typing, self.ingested.manifest("scenes", doy_bin))
        holdout = self._holdout(doy_bin)
        return self._made(
            lambda path: composite.gather(batches, path, holdout), f"{doy_bin}.h5", "views", holdout
        )

    def _holdout(self, *bins):
        """Only of these bins, so that the work on all others is shared between folds."""
        untrained = [*self.held_out, *self.ingested.unseen]
        return Holdout(scenes=[scene for scene in untrained if bin_of(scene) in bins])

    def _pixels(self, doy_bin):
        def partition(path):
            pixels.partition(self.batches(doy_bin), path)

        return self._made(partition, f"{doy_bin}.parquet", self.surface(doy_bin))

    def _rules(self, recipe, *bins):
        least = self.settings.thresholds.min_samples
        return {"recipe": recipe, "min_samples": least, "holdout": self._holdout(*bins)}

    def _percentiles(self, recipe, doy_bin):
        given = self._rules(recipe, doy_bin) | {"doy_bin": int(doy_bin)}
        if recipe.pools:
            year, rules = list(map(self._pixels, self.bins)), self._rules(recipe, *self.bins)
            pool = partial(thresholds.pool, year, **rules)
            given["pooled"] = self._made(pool, "pooled.h5", year, rules)
        if recipe.carries:
            given["samples"] = list(map(self._to_carry, self.bins))
            given["views"] = [path.parent / "views" / path.name for path in given["samples"]]
        derive = partial(thresholds.derive, self._pixels(doy_bin), **given)
        return self._made(derive, "thresholds.h5", derive.args, given)

    def _to_carry(self, doy_bin):
        holdout, seed = self._holdout(doy_bin), self.settings.seed

        def sample(path):
            (views := path.parent / "views").mkdir(exist_ok=True)
            carrying.sample(self.batches(doy_bin), path, views / path.name, holdout, seed)

        return self._made(sample, f"{doy_bin}.h5", "carried", self.surface(doy_bin), holdout)

    def _tuned(self, recipe, doy_bin):
        seed, pool = self.settings.seed, []
        for other in self.bins:
            for_pool = partial(
                tuning.sample_for_pool, self._pixels(other), seed=seed, **self._rules(recipe, other)
            )
            pool.append(
                self._made(for_pool, f"{other}.h5", "lent", for_pool.args, for_pool.keywords)
            )
        given = self._rules(recipe, doy_bin) | {"doy_bin": int(doy_bin), "seed": seed}
        given["false_alarm_cost"] = self.settings.thresholds.false_alarm_cost
        derive = partial(tuning.derive, self._pixels(doy_bin), pool, **given)
        return self._made(derive, "thresholds.h5", derive.args, given)

    def _shared_grid(self):
        scenes = [self.ingested.manifest("scenes", b) for b in self.bins]
        find = partial(shared_grid.find, scenes, holdout=self._holdout(*self.bins))
        return self._made(find, "shared_grid.h5", find.keywords)

    def _model(self, method):
        choice, seed = self.settings.choice(method.name, training=True), self.settings.seed
        history = method.learner.history
        shared = self._shared_grid() if history and self.area.area.native else None

        def sample(doy_bin):
            surface = None if history else self.surface(doy_bin)
            batches = self._batches(doy_bin, method.thermal, self.ingested.real.withheld, surface)
            given = {"method": choice, "holdout": self._holdout(doy_bin), "shared_grid": shared}
            stage = partial(models.sample, batches, bins=len(self.bins), seed=seed, **given)
            return self._made(stage, f"{doy_bin}.h5", surface, given)

        samples = list(map(sample, self.bins))
        return self._made(lambda path: models.fit(samples, path, choice, seed), "model.h5", samples)
