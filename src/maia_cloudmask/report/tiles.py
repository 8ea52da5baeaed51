"""The panels of Figure 37 as bare images, which cost little enough to show for every method."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Normalize, to_hex, to_rgba_array
from matplotlib.typing import ColorType

from maia_cloudmask.containers.images import png_of
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.scene import Scene, Verdict
from maia_cloudmask.core.typed.sections import DTT_LIMIT
from maia_cloudmask.report import canvas
from maia_cloudmask.report.exhibits import Tile
from maia_cloudmask.report.maps import Frame
from maia_cloudmask.report.quicklook import label_classes, layer_colours, layer_range, shown_tests

_PIXELS = 400
_BLACK_AND_WHITE = (0.1, 0.9)  # the air alone is brighter than the one, and thick cloud the other
_SHADES = 33  # odd, so that the middle of a diverging scale is a shade


def true_colour_tile(scene: Scene, frame: Frame, most: int = _PIXELS) -> Tile:
    bands = {name: frame.shown(scene.brf[name], most) for name in ("red", "green", "blue")}
    stretched = np.interp(canvas.true_colour(bands), _BLACK_AND_WHITE, (0, 255))
    colour = png_of(stretched.astype(np.uint8))
    title = "True colour, {} rows by {} columns".format(*scene.shape)
    return Tile(title, colour, 1 / frame.aspect, frame=frame)


def scene_tiles(scene: Scene) -> Iterator[Tile]:
    frame = Frame(scene.shape, scene.grid)
    yield true_colour_tile(scene, frame)
    if scene.label.known.any():
        yield class_tile("Label", *label_classes(scene), frame)
        colours = canvas.scene_id_colours(scene.types.land_classes)
        yield class_tile("Scene ID", scene.types.scene_id, colours, frame)


def verdict_tiles(scene: Scene, verdict: Verdict, method: str) -> Iterator[Tile]:
    frame = Frame(scene.shape, scene.grid)
    yield class_tile(f"Mask: {method}", verdict.cloud_mask, canvas.MASK_COLOURS, frame)
    for layer in verdict.layers.values():
        if layer.meanings:
            codes = layer.values - layer.first
            yield class_tile(layer.long_name, codes, layer_colours(layer), frame)
        else:
            title = layer.long_name if layer.units == "1" else f"{layer.long_name} ({layer.units})"
            yield value_tile(title, layer.values, "cividis", *layer_range(layer), frame)
    for name, dtt in shown_tests(verdict).items():
        yield value_tile(f"DTT: {name} (%)", dtt, "RdBu_r", -DTT_LIMIT, DTT_LIMIT, frame)


def class_tile(
    title: str, codes: Array, colours: Mapping[str, ColorType], frame: Frame, most: int = _PIXELS
) -> Tile:
    """Code i takes the i-th colour, and -1 the last. Names that start with _ get no key."""
    keys = {name: to_hex(colour) for name, colour in colours.items() if not name.startswith("_")}
    pixels = _bytes(colours.values())[frame.shown(codes, most).astype(int) % len(colours)]
    png = png_of(pixels.astype(np.uint8))  # there may be more classes than a palette holds
    return Tile(title, png, 1 / frame.aspect, keys)


def value_tile(
    title: str, values: Array, colours: str, low: float, high: float, frame: Frame | None = None
) -> Tile:
    frame = frame or Frame(values.shape)
    shades = [to_hex(shade) for shade in colormaps[colours](np.linspace(0, 1, _SHADES))]
    shown = frame.shown(values, _PIXELS)
    share = Normalize(low, high, clip=True)(np.nan_to_num(shown)).filled(0)
    codes = np.where(np.isnan(shown), _SHADES, np.rint(share * (_SHADES - 1)))
    png = canvas.paletted_png(codes, _bytes([*shades, canvas.NO_VALUE]))
    digits = max(2 - math.floor(math.log10(high - low)), 0) if high > low else 2
    ends = f"{low:.{digits}f}", f"{high:.{digits}f}"
    return Tile(title, png, 1 / frame.aspect, ramp=shades, ends=ends)


def _bytes(colours: Any) -> Array:
    return np.asarray(np.rint(255 * to_rgba_array([to_hex(each) for each in colours])[:, :3]))
