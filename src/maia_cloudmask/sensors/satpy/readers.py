"""Where Satpy's readers depart from its conventions.

By those, reflectance is divided by cos(SZA) only if its `modifiers` hold `sunz_corrected`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from maia_cloudmask.core.bands import MODIS_BANDS, MODIS_WAVELENGTHS


@dataclass(frozen=True)
class Habits:
    divided: bool = False  # by cos(SZA), though `modifiers` does not say so
    scene_keys: tuple[str, ...] = ()  # the parts of a file's name that tell its scene, time first
    blanks_saturation: bool = False  # unless it is given `mask_saturated=False`
    blanks_zero_angles: bool = False
    centres: Mapping[str, float] = field(default_factory=dict)  # in place of Satpy's
    caveat: str = ""


_VIIRS = ("start_time", "platform_shortname")
_LANDSAT = ("observation_date", "spacecraft_id", "tilepath", "tilerow")

# Satpy groups by time alone unless told, which would join the granules of two satellites.
HABITS = {
    "abi_l1b": Habits(),
    # Satpy's centres are the middles of the bands' nominal limits.
    "modis_l1b": Habits(
        scene_keys=("start_time", "platform_indicator"),
        blanks_saturation=True,
        centres={number: MODIS_WAVELENGTHS[band] for band, number in MODIS_BANDS.items()},
    ),
    # ESA's Level-1C is BRF already.
    "msi_safe": Habits(divided=True, scene_keys=("observation_time", "dtile_number")),
    "olci_l1b": Habits(scene_keys=("start_time", "mission_id")),
    # Satpy takes every 0 for fill, even the view zenith at nadir, and puts B11 at 11.2 um.
    "oli_tirs_l1_tif": Habits(scene_keys=_LANDSAT, blanks_zero_angles=True, centres={"B11": 12.0}),
    "viirs_l1b": Habits(scene_keys=_VIIRS),
    # Divided, and says so. Satpy would join a whole orbit.
    "viirs_sdr": Habits(scene_keys=_VIIRS),
    # Left undivided, the clear sea of a real file is darker than the air above it.
    "viirs_vgac_l1c_nc": Habits(
        caveat="VGAC is divided by cos(SZA) here, as a file made in 2020 needed. Other programs "
        "take it for divided already, so check the brightness of later versions."
    ),
}
_UNCHECKED = Habits(
    caveat="This reader has not been checked. Its reflectance is taken to be that at the top of "
    "the atmosphere, and is divided by cos(SZA) unless Satpy marks it as `sunz_corrected`."
)


def habits_of(reader: str) -> Habits:
    return HABITS.get(reader, _UNCHECKED)
