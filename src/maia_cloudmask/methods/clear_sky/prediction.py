"""A scene beside its predicted clear sky."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from maia_cloudmask.core import scene_types, surface_flags
from maia_cloudmask.core.bands import MODIS_WAVELENGTHS
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.scene import Scene
from maia_cloudmask.methods.clear_sky.ground import at_other_wavelengths, guessed_blue
from maia_cloudmask.methods.clear_sky.model import MODELLED, USUAL_SEA, ClearSky
from maia_cloudmask.methods.clear_sky.physics import Light, Shape
from maia_cloudmask.methods.clear_sky.shore import open_water


@dataclass(frozen=True)
class Surfaces:
    known: Array  # where both the surface type and the angles are known
    water: Array  # open water, which is tested in the NIR. All else is tested in the blue.
    shore: Array  # coast, and the water near it


@dataclass(frozen=True)
class Sky:
    """Images of the scene's shape. The mappings are by band."""

    surfaces: Surfaces
    light: Light
    height: Array
    has_history: Array
    other_sensor: bool  # than the one that the history is of
    ground: Mapping[str, Array]  # A: from the history, or else guessed
    transmittance: Mapping[str, Array]
    clear: Mapping[str, Array]  # BRF
    excess: Mapping[str, Array]  # of the scene's BRF over that

    def tested(self, images: Mapping[str, Array]) -> Array:
        """The NIR over open water, and the blue elsewhere."""
        return np.where(self.surfaces.water, images["nir"], images["blue"])

    def gain(self, band: str) -> Array:
        """The excess as a change at the ground."""
        return np.asarray(self.excess[band] / self.transmittance[band])


def predict(scene: Scene, model: ClearSky) -> Sky:
    """BRF = A T K + G + path, by `physics`. The anisotropy K is 1 over water, and G 0 on land."""
    surfaces = surfaces_of(scene, model.image("flags", scene.shape))
    water, height = surfaces.water, model.image("height", scene.shape)
    if scene.height is not None:
        height = np.fmax(height, scene.height)
    wavelengths = MODIS_WAVELENGTHS if model.wavelengths is None else scene.wavelengths
    light, seen = Light.of(scene.geometry, height, wavelengths), dict(scene.brf)
    if scene.nir_saturated is not None:
        seen["nir"] = np.where(scene.nir_saturated, seen["red"], seen["nir"])

    ground = _history(scene, model, water)
    transmittance, clear = {}, {}
    for band in ("red", "nir", "blue"):  # the blue of unknown ground is guessed from its red
        transmittance[band] = light.transmittance(band)
        reaching, added = _terms(light, band, model.shapes[band], water, transmittance[band])
        if (unknown := np.isnan(ground[band])).any():
            if band == "blue":
                guess = guessed_blue(ground["red"])
            else:  # the ground is taken to be as it is seen, so that it shows no excess
                guess = (seen[band] - added) / reaching
            guess = np.where(water, np.float32(USUAL_SEA[band]), guess)
            ground[band] = np.where(unknown, guess, ground[band])
        clear[band] = ground[band] * reaching + added
    light.release()  # so that the tests reuse that memory, which is quicker than asking for more
    excess = {band: seen[band] - clear[band] for band in MODELLED}
    history = np.where(water, model.image("nir", scene.shape), model.image("blue", scene.shape))
    other = model.has_other_bands(scene.wavelengths)
    return Sky(
        surfaces, light, height, np.isfinite(history), other, ground, transmittance, clear, excess
    )


def _history(scene: Scene, model: ClearSky, water: Array) -> dict[str, Array]:
    """A, in the scene's own bands."""
    ground = {band: model.image(band, scene.shape) for band in MODELLED}
    if model.wavelengths and model.has_other_bands(scene.wavelengths):
        moved = at_other_wavelengths(
            ground["blue"], ground["red"], model.wavelengths, scene.wavelengths
        )
        for band, image in zip(("blue", "red"), moved, strict=True):
            ground[band] = np.where(water | np.isnan(image), ground[band], image)
    return ground


def _terms(
    light: Light, band: str, land: Shape, water: Array, transmittance: Array
) -> tuple[Array, Array]:
    """What a unit of A adds to the BRF, and what the air and the glint add."""
    if not water.any():
        return transmittance * light.anisotropy(land), light.path(band, land)
    at_sea = light.added_at_sea(band)
    if water.all():
        return transmittance, at_sea
    anisotropy = np.where(water, np.float32(1), light.anisotropy(land))
    return transmittance * anisotropy, np.where(water, at_sea, light.path(band, land))


def surfaces_of(scene: Scene, learned: Array) -> Surfaces:
    """The `learned` flags win, since they are from near nadir, and may know water by its look."""
    known, unseen = scene.types.scene_id >= 0, np.isnan(learned)
    if scene.surface is None:
        wet, coast = scene.flags == surface_flags.WATER, scene.flags == surface_flags.COAST
    else:
        wet, coast = scene.surface == scene_types.WATER, scene.surface == scene_types.COAST
    wet = (learned == surface_flags.WATER) | (unseen & wet)
    coast = (learned == surface_flags.COAST) | (unseen & coast)
    water = known & open_water(wet, (known | ~unseen) & ~wet)
    return Surfaces(known, water, (wet | coast) & ~water)
