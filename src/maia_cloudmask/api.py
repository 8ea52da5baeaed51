"""Training and masking on xarray Datasets, by the code of the commands."""

import io
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr
from numpy.typing import ArrayLike

from maia_cloudmask.errors import InputError
from maia_cloudmask.masking.choosing import chosen_method
from maia_cloudmask.masking.progress import progress_bar
from maia_cloudmask.masking.scene_masker import SceneMasker
from maia_cloudmask.masking.search import find_scenes
from maia_cloudmask.masking.sources import named_grid, named_region, read_whole, satpy_scenes
from maia_cloudmask.masking.stacks import StackMasker
from maia_cloudmask.masking.training import Training, train_model
from maia_cloudmask.methods import METHODS
from maia_cloudmask.methods.clear_sky.settings import ClearSkySettings
from maia_cloudmask.sensors.scene_file.export import scene_file_image
from maia_cloudmask.sensors.scene_file.stack import Stack
from maia_cloudmask.sensors.sensor import Request
from maia_cloudmask.settings.validation import validated

_Name = str | PathLike[str]


def read_scene(
    path: _Name | Iterable[_Name],
    *,
    area: _Name = "native",
    step: int | None = None,
    reader: str | None = None,
) -> xr.Dataset:
    """A granule, a Landsat 8 or 9 scene, an operational scene or a scene file, as a scene file.

    With `reader`, the name of one of Satpy's, it is a scene of any imager, and `path` may be
    several files or their folder. `area` and `step` are those of `mcm convert`, and its notes
    come as warnings.
    """
    if step is not None and (not isinstance(step, int) or step < 1):
        raise InputError(f"`step` must be a whole number from 1, not {step!r}.")
    paths = [Path(path)] if isinstance(path, str | PathLike) else list(map(Path, path))
    if not paths:
        raise InputError("The list of files is empty.")
    if len(paths) > 1 and reader is None:
        raise InputError("Give one path, or else name Satpy's `reader` for these files.")
    with _notes_as_warnings() as note:
        request = Request(named_grid(str(area)), thermal=True, note=note, step=step)
        if reader is None:
            image = scene_file_image(read_whole(paths[0], request), paths[0].name)
        else:
            image = _through_satpy(paths, reader, request)
    return xr.load_dataset(io.BytesIO(image), engine="h5netcdf")


def train(
    scenes: xr.Dataset | _Name | Iterable[xr.Dataset | _Name],
    model: _Name,
    *,
    area: _Name | None = None,
    **settings: Any,
) -> Path:
    """Train the `clear-sky` mask on a time series of one place, and write it to the file `model`.

    Args:
        scenes: A stack, which is a Dataset with a `time` dimension; the path of a stack, a scene
            or a folder; or an iterable of Datasets and paths. They are read a few at a time.
        model: The file to write, such as "model.h5". `mask_scene` needs nothing beside it.
        area: A target area or a grid file to put the scenes on. By default the model keeps its
            history on the grid that the scenes share.
        settings: Those of the method: `percentile`, and `restore_smoke`, which becomes the
            model's default.

    Returns:
        The model's path. Notes, such as of scenes that could not be used, come as warnings.
    """
    own = validated(ClearSkySettings, settings, "An option")
    region, path = named_region("native" if area is None else str(area)), Path(model)
    if path.is_dir():
        raise InputError(f"{path} is a folder, so name a file for the model.")
    if isinstance(scenes, xr.Dataset | xr.DataArray | str | PathLike):
        scenes = [scenes]
    with _notes_as_warnings() as note:
        sources: Iterable[Path | xr.Dataset] = _sources(scenes, path, note)
        if isinstance(scenes, Sequence):
            sources = list(sources)  # so that the progress has an end
        train_model(sources, path, Training(own, region, note, progress_bar))
    return path


def mask_scene(
    scene: xr.Dataset,
    method: _Name,
    surface: _Name | None = None,
    *,
    area: _Name | None = None,
    settings: _Name | None = None,
    snow: _Name | ArrayLike | None = None,
    **options: Any,
) -> xr.Dataset:
    """The product of a scene, or of a stack of scenes, in the form of a scene file.

    `method` is a model's file, a file of thresholds, or the name of an untrained method. The rest
    are the options of `mcm mask`, such as `activation={"svi": 20}`, and the method's own settings,
    such as `land_blue=0.25`. `snow` may also be an array. Notes come as warnings.

    The product has the scene's own dimensions and coordinates, unless the method was trained on
    an area with another grid. `area="native"` then brings it back to the scene's pixels.
    """
    if not isinstance(scene, xr.Dataset):
        raise InputError(f"Give an xarray Dataset, as from read_scene, not {type(scene).__name__}.")
    name = method if isinstance(method, str) and method in METHODS else None
    if not name and not Path(method).exists():
        untrained = ", ".join(each.name for each in METHODS.values() if not each.trained_file)
        raise InputError(f"'{method}' is neither a file nor an untrained method ({untrained}).")
    trained, file = None if name else Path(method), Path(settings) if settings else None
    chosen, operational = chosen_method(name, trained, file, options)
    maps, place = Path(surface) if surface else None, None if area is None else str(area)
    with _notes_as_warnings() as note:
        if operational.max_rdqi:
            note("A Dataset holds no RDQI, so max_rdqi has no effect.")
        masker = SceneMasker(chosen, maps, place, Request(note=note), snow)
        return StackMasker(Stack(scene, "The Dataset"), masker).dataset(progress_bar)


def _through_satpy(paths: list[Path], reader: str, request: Request) -> memoryview:
    from maia_cloudmask.sensors.satpy.scene import read_with_satpy  # needs the extra

    first, *others = satpy_scenes(paths, reader, request.note)
    if others:
        raise InputError(
            f"The files are of {len(others) + 1} scenes, such as {first.name} and "
            f"{others[0].name}. Give those of one, or convert them all with `mcm convert`."
        )
    return scene_file_image(read_with_satpy(first, request), first.origin, surface=False)


def _sources(
    scenes: Iterable[object], model: Path, note: Callable[[str], None]
) -> Iterator[Path | xr.Dataset]:
    if not isinstance(scenes, Iterable):
        scenes = [scenes]
    for each in scenes:
        found: Sequence[Path | xr.Dataset]
        if isinstance(each, xr.Dataset):
            paths, found = [Path(each.encoding.get("source", ""))], [each]
        elif isinstance(each, str | PathLike):
            found = paths = find_scenes([Path(each)], note)
        else:
            raise InputError(f"Give xarray Datasets or paths, not {type(each).__name__}.")
        if model.resolve() in map(Path.resolve, paths):
            raise InputError(f"{model} is also an input, so choose another name for the model.")
        yield from found


@contextmanager
def _notes_as_warnings() -> Iterator[Callable[[str], None]]:
    notes: dict[str, None] = {}
    yield notes.setdefault
    for note in notes:
        warnings.warn(note, stacklevel=4)
