"""Text beyond ASCII in the attributes of a product."""

import numpy as np
import pytest
import xarray as xr

from maia_cloudmask.containers import hdf5
from maia_cloudmask.containers.netcdf import measured, write_netcdf
from maia_cloudmask.containers.provenance import Provenance


@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])
@pytest.mark.parametrize("text", ["Météo-France", "between 6°E and 12°E", "µ", "plain"])
def test_text_is_read_back_as_it_was_written(tmp_path, engine, text):
    path = tmp_path / "mask.nc"
    variables = {"red": measured(np.zeros((2, 2)), text, "1")}
    write_netcdf(path, variables, None, {"label_source": text}, Provenance())
    with xr.open_dataset(path, engine=engine) as dataset:
        assert dataset.attrs["label_source"] == text
        assert dataset["red"].attrs["long_name"] == text
    with hdf5.open_file(path) as file:
        assert hdf5.text(file, "label_source") == text
