"""Made-up files in the layouts of VIIRS's, ABI's and Sentinel-2's Level 1, with known BRF."""

from datetime import datetime

import netCDF4
import numpy as np
import pyproj
import rasterio
import xarray as xr
from pyorbital.astronomy import cos_zen

SEA = {"blue": 0.12, "green": 0.06, "red": 0.04, "nir": 0.02, "swir": 0.01, "cirrus": 0.002}
CLOUD = np.zeros((32, 40), bool)
CLOUD[8:16, 10:20] = True
VIIRS = {"M02": "blue", "M04": "green", "M05": "red", "M07": "nir", "M09": "cirrus", "M10": "swir"}
VIIRS_ANGLES = {"solar_zenith": 60, "solar_azimuth": -150, "sensor_zenith": 20}
VIIRS_ANGLES["sensor_azimuth"] = 100
ABI = {1: ("blue", 2), 2: ("red", 4), 3: ("nir", 2), 4: ("cirrus", 1), 5: ("swir", 2)}
ABI_TIME, ABI_LONGITUDE, ABI_HEIGHT = datetime(2021, 12, 1, 17, 1), -137.0, 35786023.0


def brf(band):
    return np.where(CLOUD, 0.05 if band == "cirrus" else 0.7, SEA[band])


def viirs_l1b(folder, platform="NP", time="2030", made="2021301000000"):
    """The radiance file and the geolocation file, near Los Angeles."""
    rows, columns = np.indices(CLOUD.shape)
    place = {"latitude": 34 + rows * 0.007, "longitude": -118.3 + columns * 0.008}
    paths = [folder / f"V{platform}0{n}MOD.A2021300.{time}.002.{made}.nc" for n in (2, 3)]
    with _viirs_file(paths[0], time) as file:
        group = file.createGroup("observation_data")
        for name, band in (VIIRS | {"M03": "green"}).items():
            stored = brf(band) * np.cos(np.radians(VIIRS_ANGLES["solar_zenith"]))
            counts = np.rint(stored / 2e-5).astype("u2")
            counts[0, :4] = 65533  # deleted from the bow-tie
            _add(group, name, counts, valid_min=0, valid_max=65527, scale_factor=2e-5, add_offset=0)
        for name, colder in (("M15", 0), ("M16", 1)):
            _add(group, name, np.where(CLOUD, 10_000, 14_000).astype("u2"))
            table = group.createVariable(f"{name}_brightness_temperature_lut", "f4", ("values",))
            table[:] = 150 - colder + np.arange(65536) / 100
            table.setncatts({"valid_min": 150.0, "valid_max": 400.0})
    with _viirs_file(paths[1], time) as file:
        group = file.createGroup("geolocation_data")
        for name, degrees in (place | VIIRS_ANGLES).items():
            _add(group, name, np.full(CLOUD.shape, degrees, "f4"), units="degrees")
    return paths


def _viirs_file(path, time):
    file = netCDF4.Dataset(path, "w")
    sizes = dict(zip(("number_of_lines", "number_of_pixels"), CLOUD.shape, strict=True))
    for name, size in (sizes | {"number_of_scans": 2, "values": 65536}).items():
        file.createDimension(name, size)
    start = f"2021-10-27T{time[:2]}:{time[2:]}:00.000Z"
    file.setncatts({"time_coverage_start": start, "time_coverage_end": start, "orbit_number": 1})
    file.setncatts({"instrument": "VIIRS", "platform": "Suomi-NPP", "DayNightFlag": "Day"})
    file.setncatts({"startDirection": "Ascending", "endDirection": "Ascending"})
    return file


def _add(group, name, values, **attributes):
    variable = group.createVariable(name, values.dtype, ("number_of_lines", "number_of_pixels"))
    variable[:] = values
    variable.setncatts(attributes)


ABI_MAP = {
    "grid_mapping_name": "geostationary",
    "semi_major_axis": 6378137.0,
    "semi_minor_axis": 6356752.31414,
    "perspective_point_height": ABI_HEIGHT,
    "longitude_of_projection_origin": ABI_LONGITUDE,
    "latitude_of_projection_origin": 0.0,
    "sweep_angle_axis": "x",
}


def abi_position(fine=1):
    """The scanning angles x and y, and the longitude and latitude, near Los Angeles."""
    rows, columns = ((np.arange(size * fine) + 0.5) * 56e-6 / fine for size in CLOUD.shape)
    x, y = 0.0440 + columns, 0.0945 - rows
    to_degrees = pyproj.Transformer.from_crs(pyproj.CRS.from_cf(ABI_MAP), 4326, always_xy=True)
    return x, y, *to_degrees.transform(*np.meshgrid(x * ABI_HEIGHT, y * ABI_HEIGHT))


def abi_l1b(folder):
    """A file for each solar band. Within each 2 km pixel, the finer bands have stripes."""
    paths, distance, irradiance = [], 0.986, 1600.0
    for number, (band, fine) in ABI.items():
        x, y, longitude, latitude = abi_position(fine)
        stripes = 1 + 0.2 * (-1) ** np.arange(x.size) if fine > 1 else 1
        lit = np.kron(brf(band), np.ones((fine, fine))) * cos_zen(ABI_TIME, longitude, latitude)
        radiance = lit * stripes * irradiance / (np.pi * distance**2)
        start = f"{ABI_TIME:%Y-%m-%dT%H:%M:%S}.0Z"
        dataset = xr.Dataset(
            {
                "Rad": (("y", "x"), radiance.astype("f4"), {"units": "W m-2 sr-1 um-1"}),
                "goes_imager_projection": ((), 0, ABI_MAP),
                "esun": irradiance,
                "earth_sun_distance_anomaly_in_AU": distance,
                "nominal_satellite_subpoint_lat": 0.0,
                "nominal_satellite_subpoint_lon": ABI_LONGITUDE,
                "nominal_satellite_height": ABI_HEIGHT / 1000,
                "yaw_flip_flag": 0,
            },
            {"x": x, "y": y},
            {"time_coverage_start": start, "time_coverage_end": start},
        )
        stamp = f"{ABI_TIME:%Y%j%H%M%S}0"
        paths.append(folder / f"OR_ABI-L1b-RadM1-M6C{number:02}_G17_s{stamp}_e{stamp}_c{stamp}.nc")
        dataset.to_netcdf(paths[-1])
    return paths


MSI = {"B01": ("blue", 60), "B04": ("red", 10), "B8A": ("nir", 20), "B10": ("cirrus", 60)}
MSI |= {"B03": ("green", 10), "B11": ("swir", 20)}


def msi_safe(folder):
    """The product's folder. The first pixel of its cloud is saturated in red and NIR."""
    product = folder / "S2B_MSIL1C_20211027T183449_N0500_R027_T11SLT_20211027T200000.SAFE"
    tile = product / "GRANULE/L1C_T11SLT_A024000_20211027T184000"
    (tile / "IMG_DATA").mkdir(parents=True)
    for name, (band, metres) in MSI.items():
        counts = np.rint(brf(band) * 10_000 + 1000)
        if band in ("red", "nir"):
            counts[8, 10] = 65535
        counts = np.kron(counts, np.ones((60 // metres,) * 2)).astype("u2")
        shape = {"height": counts.shape[0], "width": counts.shape[1], "count": 1, "dtype": "uint16"}
        path = tile / f"IMG_DATA/T11SLT_20211027T183449_{name}.jp2"
        with rasterio.open(path, "w", "JP2OpenJPEG", **shape, reversible=True, quality=100) as file:
            file.write(counts, 1)
    (product / "MTD_MSIL1C.xml").write_text(_msi_calibration())
    (tile / "MTD_TL.xml").write_text(_msi_geometry())
    return product


def _msi_calibration():
    names = list(enumerate(name.replace("B0", "B") for name in MSI))
    bands = "".join(f'<Spectral_Information bandId="{n}" physicalBand="{b}"/>' for n, b in names)
    offsets = "".join(f'<OFFSET band_id="{n}">-1000</OFFSET>' for n, _ in names)
    special = "".join(
        f"<Special_Values><TEXT>{word}</TEXT><INDEX>{count}</INDEX></Special_Values>"
        for word, count in (("NODATA", 0), ("SATURATED", 65535))
    )
    return (
        f"<Product><QUANTIFICATION_VALUE>10000</QUANTIFICATION_VALUE>{bands}{special}"
        f"<Radiometric_Offset_List>{offsets}</Radiometric_Offset_List></Product>"
    )


def _msi_geometry():
    def angles(zenith, azimuth):
        rows = {"Zenith": f"{zenith} {zenith}", "Azimuth": f"{azimuth} {azimuth}"}
        return "".join(
            f"<{tag}><Values_List>{f'<VALUES>{row}</VALUES>' * 2}</Values_List></{tag}>"
            for tag, row in rows.items()
        )

    grids = "".join(
        f'<Size resolution="{m}"><NROWS>{CLOUD.shape[0] * 60 // m}</NROWS>'
        f"<NCOLS>{CLOUD.shape[1] * 60 // m}</NCOLS></Size>"
        f'<Geoposition resolution="{m}"><ULX>380000</ULX><ULY>3770000</ULY>'
        f"<XDIM>{m}</XDIM><YDIM>-{m}</YDIM></Geoposition>"
        for m in (10, 20, 60)
    )
    view = "Viewing_Incidence_Angles_Grids"
    return (
        "<Tile><SENSING_TIME>2021-10-27T18:45:00.0Z</SENSING_TIME><Tile_Geocoding>"
        f"<HORIZONTAL_CS_CODE>EPSG:32611</HORIZONTAL_CS_CODE>{grids}</Tile_Geocoding>"
        f"<Tile_Angles><Sun_Angles_Grid>{angles(50, 160)}</Sun_Angles_Grid>"
        f'<{view} bandId="1">{angles(5, 100)}</{view}></Tile_Angles></Tile>'
    )
