"""netCDF granules. No real one was seen: these are simulated ones, copied in likely layouts."""

import errno
import gzip
import os
import shutil

import h5py
import netCDF4
import numpy as np
import pytest
from hdf_edits import datasets, rewrite_hdf4
from manifests import region
from projects import SMALL, SMALL_AREA, Project, fails, succeeds
from pyhdf.SD import SD

from maia_cloudmask.core.grids.regrid import Target
from maia_cloudmask.errors import UnreadableFileError
from maia_cloudmask.sensors.modis.granule import Granule, read_granule
from maia_cloudmask.sensors.modis.swath_file import open_swath
from maia_cloudmask.sensors.modis.triples import Outcome, best_triple, lacking, triples
from maia_cloudmask.store.grid_file import area_grid

SWATHS = {
    "radiance": "MODIS_SWATH_Type_L1B",
    "geolocation": "MODIS_Swath_Type_GEO",
    "cloud_mask": "mod35",
}
PARTS = ("geometry", "solar", "thermal", "surface")


def contents(path):
    file = SD(str(path))
    for name in file.datasets():
        dataset = file.select(name)
        yield name, dataset.get(), dataset.attributes()
    file.end()


def as_nasa(source, target, role):
    """HDF-EOS groups and chunks of a scan, written by the netCDF library."""
    with netCDF4.Dataset(target, "w") as file:
        file.simulated = "yes"
        for name, values, attributes in contents(source):
            fields = "Geolocation" if name in ("Latitude", "Longitude") else "Data"
            group = file.createGroup(f"HDFEOS/SWATHS/{SWATHS[role]}/{fields} Fields")
            axes = [f"axis{axis}_{size}" for axis, size in enumerate(values.shape)]
            for axis, size in zip(axes, values.shape, strict=True):
                if axis not in group.dimensions:
                    group.createDimension(axis, size)
            variable = group.createVariable(
                name.replace("/", "_"),
                values.dtype,
                axes,
                zlib=True,
                chunksizes=[min(size, 10) for size in values.shape[:-1]] + [values.shape[-1]],
                fill_value=attributes.pop("_FillValue", None),
            )
            variable.set_auto_maskandscale(False)
            variable.setncatts(attributes)
            variable[:] = values


def flat(source, target, role):
    """No groups, no compression, big-endian, and a slash that became a group."""
    with h5py.File(target, "w") as file:
        file.attrs["simulated"] = "yes"
        for name, values, attributes in contents(source):
            file[name] = values.astype(values.dtype.newbyteorder(">"))
            file[name].attrs.update(attributes)


def respelt(source, target, role):
    """Other spellings, band names as a list, signed counts, an unsigned mask, and gzip."""
    with h5py.File(target, "w") as file:
        file.attrs["simulated"] = "yes"
        for name, values, attributes in contents(source):
            if "band_names" in attributes:
                attributes["band_names"] = attributes["band_names"].split(",")
            if values.dtype == np.uint16:
                attributes["_Unsigned"] = "true"
            dtype = {"uint16": "i2", "int8": "u1"}.get(values.dtype.name, values.dtype)
            place = f"geophysical_data/{name.replace('/', ' ').lower()}"
            file[place] = values.view(dtype)
            file[place].attrs.update(attributes)
    target.write_bytes(gzip.compress(target.read_bytes(), 1))


def converted(granule, layout=as_nasa, roles=("radiance", "geolocation")):
    """In a folder of their own. The files of other roles stay HDF4, of Collection 6.1."""
    folder = granule["radiance"].parent / "seven"
    folder.mkdir()
    files = {}
    for role, path in granule.items():
        name = path.name.replace(".061.", ".007.").replace(".hdf", ".nc")
        files[role] = folder / (name if role in roles else path.name)
        if role in roles:
            layout(path, files[role], role)
        else:
            shutil.copy(path, files[role])
    return files


def read(files, target=None):
    return read_granule(Granule("2019011.1850", "terra", files), target, PARTS)


@pytest.mark.parametrize(
    ("layout", "roles"),
    [(as_nasa, ("radiance", "geolocation")), (as_nasa, SWATHS), (flat, SWATHS), (respelt, SWATHS)],
)
def test_a_netcdf_copy_gives_the_same_arrays(granule, layout, roles):
    files = converted(granule, layout, roles)
    with open_swath(files["geolocation"]) as file:
        assert "Land/SeaMask" in file  # or MOD35's flags would stand in unnoticed
    for target in (None, Target(area_grid(region(SMALL_AREA | {"size_km": [30, 20]})))):
        ours, expected = read(files, target), read(granule, target)
        assert ours.simulated
        assert (ours.fields.keys(), ours.bands.keys()) == (
            expected.fields.keys(),
            expected.bands.keys(),
        )
        for name, values in expected.fields.items():
            np.testing.assert_array_equal(ours.fields[name], values, strict=True)
        for name, band in expected.bands.items():
            np.testing.assert_array_equal(ours.bands[name].counts, band.counts, strict=True)
            assert (ours.bands[name].scale, ours.bands[name].offset) == (band.scale, band.offset)


def test_only_the_chunks_under_the_window_are_read_and_their_damage_is_found(granule):
    path = converted(granule)["radiance"]
    name = "EV_250_Aggr1km_RefSB"
    with h5py.File(path) as file:
        dataset = file[f"HDFEOS/SWATHS/MODIS_SWATH_Type_L1B/Data Fields/{name}"]
        expected, chunk = dataset[0, 10:], dataset.id.get_chunk_info_by_coord((0, 0, 0))
    with path.open("r+b") as raw:
        raw.seek(chunk.byte_offset + chunk.size // 2)
        raw.write(bytes(8))
    with open_swath(path) as file:
        np.testing.assert_array_equal(file.read(name, 0, slice(10, None)), expected)
        with pytest.raises(UnreadableFileError, match=f"is damaged in {name}"):
            file.read(name, 0, slice(9, None))


def replaced(name, **options):
    def spoil(path):
        with h5py.File(path, "r+") as file:
            shape = file.pop(name).shape
            file.create_dataset(name, **{"shape": shape, "dtype": "f4"} | options)

    return spoil


def edited(edit):
    def spoil(path):
        with h5py.File(path, "r+") as file:
            edit(file)

    return spoil


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: os.truncate(path, 5000), "truncated or damaged netCDF"),
        (lambda path: os.truncate(path, 3 * 10**9), "over the limit of 2 GB"),
        (lambda path: path.write_text("<html>"), "login page"),
        (lambda path: netCDF4.Dataset(path, "w", format="NETCDF3_CLASSIC").close(), "netCDF-3"),
        (edited(lambda file: file.move("Latitude", "A/lat")), "no dataset Latitude .* A/lat"),
        (edited(lambda file: file.copy("Latitude", "B/Latitude")), "more than one Latitude"),
        (edited(lambda file: file["SolarZenith"].attrs.create("add_offset", 9)), "add_offset 9"),
        (edited(lambda file: file["Height"].attrs.create("scale_factor", 0.5)), "factor 0.5"),
        (edited(lambda file: file["SolarZenith"].attrs.create("_Unsigned", "true")), "unsigned"),
        (replaced("Height"), "gaps that no _FillValue marks"),
        (replaced("Height", chunks=(10, 10)), "gaps that no _FillValue marks"),
        (replaced("Latitude", dtype="S4"), "no numbers"),
        (replaced("Latitude", shape=(3, 3)), "the radiances call for"),
        (replaced("Latitude", maxshape=(None, None), chunks=(9000, 9000)), "256 MiB"),
        (replaced("Latitude", external="absent.bin"), "reference to other files"),
        (replaced("Latitude", compression=400, allow_unknown_filter=True), "filter 400"),
    ],
)
def test_a_damaged_or_foreign_file_is_named_with_the_cause(granule, spoil, cause):
    files = converted(granule, flat, ["geolocation"])
    spoil(files["geolocation"])
    with pytest.raises(UnreadableFileError, match=cause) as raised:
        read(files)
    assert str(raised.value).startswith(str(files["geolocation"]))


def test_an_oversized_dataset_is_refused(tmp_path):
    with h5py.File(tmp_path / "large.nc", "w") as file:
        file.create_dataset("Latitude", (20_000, 20_000), "f4", chunks=True)
    with open_swath(tmp_path / "large.nc") as file, pytest.raises(UnreadableFileError) as raised:
        file.read("Latitude")
    assert "over the limit of 300,000,000 values" in str(raised.value)


def test_a_failing_disk_is_not_taken_for_damage(granule, monkeypatch):
    def failing_disk(*_, **__):
        raise OSError(errno.EIO, "Input/output error")

    with open_swath(converted(granule, flat)["geolocation"]) as file:
        monkeypatch.setattr("h5py.Dataset.__getitem__", failing_disk)
        monkeypatch.setattr("pathlib.Path.open", failing_disk)
        with pytest.raises(OSError, match="Input/output"):
            file.read("Latitude")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"Latitude": lambda degrees: degrees + np.float32(0.09)}, "10 km apart"),
        ({"Cloud_Mask": lambda mask: mask[:, 10:]}, "the radiances call for"),
    ],
)
def test_an_older_mod35_must_agree_in_shape_and_position(granule, change, cause):
    files = converted(granule)
    rewrite_hdf4(files["cloud_mask"], change)
    with pytest.raises(UnreadableFileError, match=cause):
        read(files)


def complete(*files):
    """The complete triples that files such as `03 007.nc` make."""
    names = ["MOD" + file.replace(" ", ".A2019011.1850.") for file in files]
    return [triple for triple in triples(dict.fromkeys(names, 1)) if not lacking(triple)]


def endings(triple):
    return " ".join(name.partition("1850.")[2] for name in triple.values())


SEVEN = ("021KM 007.nc", "03 007.nc")


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ((*SEVEN, "35_L2 061.hdf"), ["007.nc 007.nc 061.hdf"]),
        (
            (*SEVEN, "35_L2 061.hdf", "35_L2 007.NC4"),
            ["007.nc 007.nc 007.NC4", "007.nc 007.nc 061.hdf"],
        ),
        ((*SEVEN, "35_L2 006.hdf"), []),
        (("021KM 007.nc", "03 061.hdf", "35_L2 061.hdf"), []),
        (("021KM 061.hdf", "03 061.hdf", "35_L2 007.nc"), []),
        (
            (
                "021KM 061.hdf",
                "03 061.nc",
                "35_L2 061.hdf",
                "021KM 006.hdf",
                "03 006.hdf",
                "35_L2 006.hdf",
            ),
            ["006.hdf 006.hdf 006.hdf", "061.hdf 061.nc 061.hdf"],
        ),
    ],
)
def test_which_names_pair_and_in_what_order(files, expected):
    assert list(map(endings, complete(*files))) == expected


@pytest.mark.parametrize(
    ("status", "winner"),
    [("used", "061"), ("night", "061"), ("outside", "007"), ("unreadable", "007")],
)
def test_netcdf_stands_in_only_where_hdf4_shows_nothing(status, winner):
    def read_triple(triple):
        seven = ".007." in triple["radiance"]
        return Outcome("used", pixels=101) if seven else Outcome(status, pixels=100), None

    candidates = complete(*SEVEN, "021KM 061.hdf", "03 061.hdf", "35_L2 061.hdf")
    assert endings(best_triple(candidates, read_triple)[0]).startswith(winner)


def test_mcm_mask_gives_the_same_mask_and_spares_the_granule(granule, tmp_path):
    files = converted(granule)
    output = tmp_path / "MOD021KM.A2019011.1850.mask.nc"  # a user's name for it, used twice
    masks = []
    for each in (granule, files):
        succeeds("mask", each["radiance"], "--method", "hycma", "-o", output)
        masks.append(datasets(output))
    np.testing.assert_equal(*masks)
    message = fails("mask", files["radiance"], "--method", "hycma", "-o", files["geolocation"])
    assert "named like an input granule" in message


def test_the_workflow_uses_collection_7(granule, tmp_path):
    folder = converted(granule)["radiance"].parent
    project = Project(tmp_path / "run", SMALL, granules=[str(folder)])
    project.run("ingest")
    assert project.table("granules.csv")[["status", "collection"]].to_numpy().tolist() == [
        ["used", "007"]
    ]
