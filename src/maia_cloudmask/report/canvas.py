"""Figures of image panels, in colours that suit colour-blind readers."""

import io
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.typing import ColorType
from PIL import Image

from maia_cloudmask.containers.atomic import write_bytes
from maia_cloudmask.containers.images import png_of
from maia_cloudmask.core.layers import Array

NO_VALUE = "#8c8c8c"
MASK_COLOURS = {"cloudy": "#ffffff", "clear": "#0072b2", "bad": "#d55e00", "missing": "#000000"}
CONFIDENCE_COLOURS = {
    "cloudy": "#ffffff",
    "uncertain": "#f0e442",
    "probably clear": "#56b4e9",
    "confident clear": "#0072b2",
    "none": "#000000",
}
_SURFACE_COLOURS = {"coast": "#cc79a7", "water": "#0072b2", "glint": "#56b4e9", "snow": "#ffffff"}
_PANEL_INCHES = 2.7
_MAX_PIXELS = 1200
_DPI = 110
SHARP_DPI = 190  # for the few figures that the page shows large


def panel_aspect(shape: Sequence[float]) -> float:
    """Height over width. A strip of a swath is stretched to fill its panel."""
    return float(np.clip(shape[0] / shape[1], 0.5, 1.5))


def panels(rows: int, columns: int, shape: Sequence[int], title: str) -> tuple[Figure, list[Axes]]:
    aspect = panel_aspect(shape)
    size = columns * _PANEL_INCHES + 0.6, rows * (_PANEL_INCHES * aspect + 0.9) + 0.4
    figure = Figure(size, layout="constrained")
    if title:
        figure.suptitle(title, parse_math=False)
    axes = list(figure.subplots(rows, columns, squeeze=False).flat)
    for panel in axes:
        panel.set(xticks=[], yticks=[], box_aspect=aspect)
    return figure, axes


def thinned(values: Array, most: int = _MAX_PIXELS) -> Array:
    """No more pixels than a panel can show."""
    rows, columns = (-(-size // most) for size in values.shape[:2])
    return values[::rows, ::columns]


def draw(axes: Axes, values: Array, title: str, colours: Any = "cividis", **limits: float) -> Any:
    colour_map = colormaps[colours] if isinstance(colours, str) else colours
    axes.set_title(title, fontsize=10)
    image = axes.imshow(thinned(values), aspect="auto", interpolation="nearest")
    image.set_cmap(colour_map.with_extremes(bad=NO_VALUE))
    image.set_clim(limits.get("low"), limits.get("high"))
    return image


def draw_classes(axes: Axes, codes: Array, title: str, colours: Mapping[str, ColorType]) -> None:
    """Code i takes the i-th colour, and -1 the last. Names that start with _ get no legend."""
    listed = ListedColormap(list(colours.values()))
    draw(
        axes,
        thinned(codes).astype(int) % len(colours),
        title,
        listed,
        low=-0.5,
        high=len(colours) - 0.5,
    )
    patches = [
        Patch(facecolor=colour, edgecolor="0.3", label=name)
        for name, colour in colours.items()
        if not name.startswith("_")
    ]
    axes.legend(
        handles=patches,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=2 if max(map(len, colours)) > 9 else 4,
        fontsize=7.5,
        frameon=False,
        columnspacing=0.8,
        handlelength=1,
        handletextpad=0.4,
    )


def scene_id_colours(land_classes: int) -> dict[str, ColorType]:
    shades = colormaps["YlOrBr_r"](np.linspace(0, 0.85, land_classes))
    names = {land_classes - 1: "brightest land", 0: "darkest land"}
    land = {names.get(index, f"_{index}"): shade for index, shade in enumerate(shades)}
    return land | _SURFACE_COLOURS | {"_unknown": "#000000"}


def true_colour(brf: Mapping[str, Array]) -> Array:
    """A square-root stretch, which shows dark ground beside bright cloud. Gaps are black."""
    colours = (brf[name] for name in ("red", "green", "blue"))
    bands = np.stack([np.where(np.isnan(band), brf["red"], band) for band in colours], axis=-1)
    return np.asarray(np.sqrt(np.clip(np.nan_to_num(bands), 0, 1)))


def png_bytes(figure: Figure) -> bytes:
    image = io.BytesIO()
    figure.set_dpi(max(figure.dpi, _DPI))
    surface: Any = FigureCanvasAgg(figure)
    surface.print_png(image)  # savefig would draw twice
    return image.getvalue()


def redrawing(figure: Figure, changing: Sequence[Artist]) -> Callable[[], bytes]:
    """A maker of PNGs that draws only `changing` anew, since polar axes are slow to draw."""
    figure.set_dpi(_DPI)
    surface: Any = FigureCanvasAgg(figure)
    for artist in changing:
        artist.set_animated(True)
    surface.draw()
    backdrop = surface.copy_from_bbox(figure.bbox)

    def png() -> bytes:
        surface.restore_region(backdrop)
        for artist in changing:
            figure.draw_artist(artist)
        return png_of(np.asarray(surface.buffer_rgba())[..., :3])

    return png


def paletted_png(codes: Array, palette: Array) -> bytes:
    image, file = Image.fromarray(codes.astype(np.uint8)), io.BytesIO()
    image.putpalette(palette.astype(np.uint8).tobytes())
    image.save(file, "PNG")
    return file.getvalue()


def save_png(path: Path, figure: Figure) -> None:
    write_bytes(path, png_bytes(figure))
