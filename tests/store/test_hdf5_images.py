import h5py
import numpy as np
import pytest

from maia_cloudmask.containers import hdf5
from maia_cloudmask.containers.hdf5_images import read_image, store_image
from maia_cloudmask.errors import InputError


@pytest.mark.parametrize("kind", ["u1", "i1", "<u2", "<i2", ">i2", "u4", "f4", "f8", "?"])
@pytest.mark.parametrize("shape", [(0, 3), (1, 1), (400, 301), (2, 5, 3)])
def test_we_and_the_library_read_what_either_wrote(tmp_path, kind, shape):
    values = np.random.default_rng(0).integers(-30_000, 30_000, shape).astype(kind).T
    with h5py.File(tmp_path / "images.h5", "w") as file:
        store_image(file, "ours", values)
        for compression in ("lzf", "gzip"):
            hdf5.store(file, compression, values, compression)
    with h5py.File(tmp_path / "images.h5") as file:
        for name in file:
            np.testing.assert_array_equal(file[name][()], values, strict=True)
            np.testing.assert_array_equal(read_image(file, name), values, strict=True)


@pytest.mark.parametrize("share", [0, 0.2, 0.5, 0.9, 0.9999])
def test_a_flipped_bit_is_noticed(tmp_path, share):
    path = tmp_path / "images.h5"
    with h5py.File(path, "w") as file:
        values = np.random.default_rng(0).integers(0, 4000, (50, 40), np.uint16)
        chunk = store_image(file.create_group("scene"), "red", values).id.get_chunk_info(0)
    content = bytearray(path.read_bytes())
    content[chunk.byte_offset + int(share * chunk.size)] ^= 1
    path.write_bytes(content)
    with h5py.File(path) as file, pytest.raises(InputError, match="damaged in scene/red"):
        read_image(file["scene"], "red")
