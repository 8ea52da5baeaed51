"""The names and limits of a scene file."""

from maia_cloudmask.methods.method import SIX_BANDS

PLATFORM = "scene-file"  # in records, where a granule has terra or aqua
TIME = "time_coverage_start"
TIME_ATTRIBUTES = (TIME, f"GDAL_{TIME}", "start_time")  # ours, as GDAL copies it, and Satpy's
UNDATED = "undated"  # the name of a scene that knows only its day of the year
MAX_PIXELS, MAX_SIDE = 3400 * 3400, 32_767  # a VIIRS granule fits
MAX_SCENES = 1_000_000
SUFFIXES = (".nc", ".nc4", ".netcdf", ".cdf")

BAD_BANDS = "bad_bands"
QUALITY = ("nir_saturated", "swir_dead", BAD_BANDS)
TEMPERATURES = {"bt_11": "31", "bt_12": "32"}  # as MODIS's bands
ANGLE_NAMES = {
    "solar_zenith": "solar_zenith_angle",
    "view_zenith": "sensor_zenith_angle",
    "solar_azimuth": "solar_azimuth_angle",
    "view_azimuth": "sensor_azimuth_angle",
}
MEANINGS = {
    "label": {"cloudy": 0, "cloud": 0, "clear": 1},
    "surface": {"water": 0, "coast": 1, "desert": 2, "land": 3},
    "snow": {"no_snow": 0, "snow": 1},
}
POSITION = {"latitude": ("latitude", "lat"), "longitude": ("longitude", "lon")}
SATPY_NAMES = {"view_zenith": "satellite_zenith_angle", "view_azimuth": "satellite_azimuth_angle"}
IMAGES = (
    *SIX_BANDS,
    *ANGLE_NAMES.values(),
    *SATPY_NAMES.values(),
    *TEMPERATURES,
    "height",
    *MEANINGS,
    *QUALITY,
)

COUNTS_REMEDY = (
    "Convert counts to BRF with the product's scale and offset. For Sentinel-2 that is "
    "(count - 1000) / 10000, or count / 10000 before baseline 04.00 and in harmonized collections"
)
