"""The names and limits of a scene file."""

PLATFORM = "scene-file"  # in records, where a granule has terra or aqua
TIME = "time_coverage_start"
UNDATED = "undated"  # the name of a scene that knows only its day of the year
MAX_PIXELS, MAX_SIDE = 3400 * 3400, 32_767  # a VIIRS granule fits
MAX_SCENES = 1_000_000
SUFFIXES = (".nc", ".nc4", ".netcdf", ".cdf")

BANDS = ("red", "green", "blue", "nir", "swir", "cirrus")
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
IMAGES = (*BANDS, *ANGLE_NAMES.values(), *TEMPERATURES, "height", *MEANINGS, *QUALITY)
