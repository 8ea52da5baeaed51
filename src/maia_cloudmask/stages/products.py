"""Products: scenes' masks as netCDF files."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from maia_cloudmask.errors import InputError
from maia_cloudmask.formats.modis_scene import position_of
from maia_cloudmask.formats.netcdf import Position
from maia_cloudmask.formats.product import write_product
from maia_cloudmask.formats.tables import write_description
from maia_cloudmask.science.holdout import Holdout
from maia_cloudmask.stages.methods import Method
from maia_cloudmask.stages.scenes import Batches

Settings = Mapping[str, Any]


def one(
    product: Path, method: str, settings: Settings, trained: Path | None = None, **inputs: Any
) -> None:
    batches = Batches(**inputs)
    if not _write(product.parent, [product.stem], batches, Method(method, settings, trained)):
        records = {record["scene"]: record for record in batches.manifest.records}
        reason = records.get(product.stem, {}).get("reason", "No granule has that name.")
        raise InputError(f"Scene {product.stem} has no product. {reason}")


def many(
    index: Path,
    folder: str,
    holdout: Settings | None,
    method: str,
    settings: Settings,
    trained: Path | None = None,
    **inputs: Any,
) -> None:
    """A DOY bin's scenes: all, or with `holdout` those that have held-out pixels."""
    batches = Batches(**inputs)
    names = [record["scene"] for record in batches.manifest.records]
    if holdout is not None and not holdout["row_blocks"]:
        names = list(filter(Holdout(**holdout).covers_scene, names))
    written = _write(Path(folder), names, batches, Method(method, settings, trained))
    write_description(index, "products", batches.provenance, scenes=written)


def _write(folder: Path, names: Sequence[str], batches: Batches, method: Method) -> list[str]:
    written = []
    for name in names:
        for scene, stored in batches.with_stored(name):
            position = Position(**position_of(stored, batches.grid))
            provenance = method.provenance_of(batches.provenance, scene.simulated)
            write_product(folder / f"{name}.nc", scene, method(scene), position, provenance)
            written.append(name)
    return written
