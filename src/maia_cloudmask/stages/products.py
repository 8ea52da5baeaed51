"""Products: scenes' masks as netCDF files."""

from collections.abc import Sequence
from pathlib import Path

from maia_cloudmask.containers.tables import write_description
from maia_cloudmask.core.typed.sections import Holdout
from maia_cloudmask.errors import InputError
from maia_cloudmask.masking.loaded_method import LoadedMethod
from maia_cloudmask.methods.choice import Choice
from maia_cloudmask.stages.scenes import Batches
from maia_cloudmask.store.product import write_product


def one(batches: Batches, product: Path, method: Choice, trained: Path | None = None) -> None:
    """The scene that `product` is named after."""
    if not _write(product.parent, [product.stem], batches, LoadedMethod(method, trained)):
        reasons = {record.scene: record.reason for record in batches.manifest.records}
        reason = reasons.get(product.stem, "No granule has that name.")
        raise InputError(f"Scene {product.stem} has no product. {reason}")


def many(
    batches: Batches,
    index: Path,
    folder: Path,
    method: Choice,
    holdout: Holdout | None,
    trained: Path | None = None,
) -> None:
    """A DOY bin's scenes: all, or with `holdout` those that have held-out pixels."""
    names = [record.scene for record in batches.manifest.records]
    if holdout is not None and not holdout.row_blocks:
        names = list(filter(holdout.covers_scene, names))
    written = _write(
        folder / "products" / method.name, names, batches, LoadedMethod(method, trained)
    )
    write_description(index, "products", batches.provenance, scenes=written)


def _write(folder: Path, names: Sequence[str], batches: Batches, method: LoadedMethod) -> list[str]:
    written = []
    for name in names:
        for scene in batches.read(name, placed=True):
            product = method.product(scene, method(scene), batches.provenance)
            write_product(folder / f"{scene.name}.nc", product)
            written.append(scene.name)
    return written
