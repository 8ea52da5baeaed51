"""What `mcm mask` does with one file: mask it, write it, draw it, and say what it found."""

from pathlib import Path
from typing import TYPE_CHECKING

from maia_cloudmask.cli.outputs import scene_count
from maia_cloudmask.containers.images import is_geotiff
from maia_cloudmask.core.mask import describe_counts, describe_mask
from maia_cloudmask.errors import InputError
from maia_cloudmask.masking.progress import progress_bar
from maia_cloudmask.masking.scene_masker import SceneMasker
from maia_cloudmask.masking.sources import sensor_of
from maia_cloudmask.methods.thresholds.file import read_thresholds
from maia_cloudmask.sensors.maia.output import write_operational
from maia_cloudmask.sensors.maia.settings import OperationalSettings
from maia_cloudmask.store.product import Product, write_product

if TYPE_CHECKING:
    from maia_cloudmask.sensors.scene_file.stack import Stack


def mask_file(
    path: Path,
    output: Path,
    picture: Path | None,
    operational: OperationalSettings | None,
    masker: SceneMasker,
) -> None:
    """With `operational` settings, the output has the operational program's layout."""
    if not sensor_of(path).stacks:
        scene = masker.open(path)
        product = masker.product(scene, masker.verdict(scene, path))
        _write(product, output, picture, operational, masker)
        return
    from maia_cloudmask.masking.stacks import StackMasker  # imports xarray
    from maia_cloudmask.sensors.scene_file.stack import open_stack

    with open_stack(path) as stack:
        if stack.time_dimension is not None:
            _mask_stack(stack, output, picture, operational is not None, masker)
            return
        product = StackMasker(stack, masker).product()
    _write(product, output, picture, operational, masker)


def _write(
    product: Product,
    output: Path,
    picture: Path | None,
    operational: OperationalSettings | None,
    masker: SceneMasker,
) -> None:
    """With `operational` settings, the output has the operational program's layout."""
    scene, verdict, provenance = product.scene, product.verdict, product.provenance
    if is_geotiff(output):
        from maia_cloudmask.store.product_geotiff import write_product_geotiff  # needs the extra

        write_product_geotiff(output, scene, verdict, provenance)
    elif operational is None:
        write_product(output, product)
    else:
        tables = read_thresholds(masker.method.setup.file, scene.day_of_year)
        write_operational(output, scene, tables, operational, provenance)
    if picture is not None:
        _draw(product, picture, masker.method.name)
    remark = " (simulated)" if provenance.simulated else ""
    print(f"{output}: {describe_mask(verdict.cloud_mask)}{remark}")


def _mask_stack(
    stack: "Stack", output: Path, picture: Path | None, operational: bool, masker: SceneMasker
) -> None:
    """The picture is of the first scene that could be masked."""
    from maia_cloudmask.masking.stacks import StackMasker  # imports xarray

    if operational or is_geotiff(output):
        kind = "The operational layout" if operational else "A GeoTIFF"
        raise InputError(f"{kind} holds one scene, and {stack.source} is a stack. Write netCDF.")
    first, counts = StackMasker(stack, masker).write(output, progress_bar)
    if picture is not None:
        _draw(first, picture, masker.method.name)
    remark = " (simulated)" if first.provenance.simulated else ""
    print(f"{output}: {scene_count(len(stack.names))}, {describe_counts(counts)}{remark}")


def _draw(product: Product, picture: Path, method: str) -> None:
    from maia_cloudmask.report.bit_comparison import bit_comparison  # imports Matplotlib
    from maia_cloudmask.report.canvas import save_png
    from maia_cloudmask.report.quicklook import quicklook

    draw = bit_comparison if product.verdict.bits else quicklook
    save_png(picture, draw(product.scene, product.verdict, method))
