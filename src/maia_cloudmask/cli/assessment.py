"""A mask against a reference that someone made by eye."""

from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field

from maia_cloudmask.containers import hdf5
from maia_cloudmask.containers.images import read_picture
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.mask import Mask
from maia_cloudmask.core.typed.sections import Listed, Number, Section, Whole
from maia_cloudmask.errors import InputError, require_file
from maia_cloudmask.settings.validation import validated
from maia_cloudmask.settings.yaml_file import read_yaml
from maia_cloudmask.verification import confusion
from maia_cloudmask.verification.scores import OUTCOMES, percent, scores
from maia_cloudmask.verification.visual_assessment import lasso, magic_wand

_OPERATIONAL = "cloud_mask_output/final_cloud_mask"

Coordinate = Annotated[Number, Field(ge=-1e6, le=1e6)]
Polygon = Annotated[list[tuple[Coordinate, Coordinate]], Field(min_length=3)]


class Seed(Section):
    x: Annotated[Whole, Field(ge=0)]
    y: Annotated[Whole, Field(ge=0)]
    tolerance: Annotated[Whole, Field(ge=1, le=255)]
    contiguous: bool = False


class Selection(Section):
    seeds: Annotated[list[Seed], Listed]
    subtract: Annotated[list[Polygon], Listed] = Field(default=[])


def selected_cloud(selection: Path, browse: Path) -> Array:
    """All that the seeds select in the browse picture, less the polygons."""
    wanted, picture = (
        validated(Selection, read_yaml(selection), str(selection)),
        read_picture(browse),
    )
    cloud: Array = np.zeros(picture.shape[:2], bool)
    for seed in wanted.seeds:
        if seed.y >= cloud.shape[0] or seed.x >= cloud.shape[1]:
            raise InputError(
                f"{selection}: the seed at x {seed.x}, y {seed.y} lies outside {browse}, which is "
                f"{cloud.shape[1]} wide and {cloud.shape[0]} high."
            )
        cloud |= magic_wand(picture, **seed.model_dump())
    for corners in wanted.subtract:
        cloud &= ~lasso(cloud.shape, corners)
    return cloud


def assess(product: Path, reference: Array) -> dict[str, float]:
    """The confusion matrix, its scores, and both cloud covers over the classified pixels.

    Fill has no reference, so the scores leave it out. Other unclassified pixels count as wrong.
    """
    mask = _read_mask(product)
    # A browse picture may hold every n-th pixel only.
    fitting = (mask[::n, ::n] for n in range(1, max(mask.shape) + 1))
    thinned = next((each for each in fitting if each.shape == reference.shape), None)
    if thinned is None:
        raise InputError(f"{product} has shape {mask.shape}, but the reference {reference.shape}.")
    outcomes = confusion.outcomes(thinned, reference)
    every, seen = (
        confusion.named(np.bincount(each, minlength=confusion.KINDS))
        for each in (outcomes.ravel(), outcomes[thinned != Mask.MISSING_DATA])
    )
    counts = {name: every[name] for name in OUTCOMES}
    classified = outcomes.size - counts["unclassified"]
    covers = {
        "mask_cloud_cover": percent(counts["tp"] + counts["fp"], classified),
        "reference_cloud_cover": percent(counts["tp"] + counts["fn"], classified),
    }
    return {**scores(seen), **counts, **covers}


def _read_mask(path: Path) -> Array:
    require_file(path)
    with path.open("rb") as start:
        is_tiff = start.read(2) in (b"II", b"MM")
    if is_tiff:
        from maia_cloudmask.containers.geotiff import read_first_band  # needs the extra

        mask = read_first_band(path)
    else:
        with hdf5.open_file(path) as file:
            mask = hdf5.read(file, _OPERATIONAL if _OPERATIONAL in file else "cloud_mask")
        if mask.dtype.kind == "f" and np.isin(mask, list(Mask)).all():  # as that layout has it
            mask = mask.astype(np.uint8)
    if mask.ndim != 2 or mask.dtype != np.uint8 or not mask.size or mask.max() > max(Mask):
        raise InputError(f"{path} is not a cloud mask of ours.")
    return mask
