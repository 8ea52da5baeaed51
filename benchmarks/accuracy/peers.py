"""Other people's masks, which come trained."""

import numpy as np

from maia_cloudmask.core.mask import Mask
from maia_cloudmask.errors import InputError


def ukis_csmask(scene):
    """The four-band Level-1 model: the other needs 2.2 um. Its shadow counts as clear."""
    try:
        from ukis_csmask.mask import CSmask
    except ImportError:
        raise InputError("it is not installed") from None
    bands = ["blue", "green", "red", "nir"]
    image = np.stack([scene.brf[band] for band in bands], axis=-1).astype(np.float32)
    found = CSmask(np.nan_to_num(image), bands, "l1c", intra_op_num_threads=1).csm[..., 0]
    mask = np.where(found == 1, Mask.CLOUDY, Mask.CLEAR)
    return np.where(np.isfinite(image).all(axis=-1), mask, Mask.MISSING_DATA).astype(np.uint8)


PEERS = {"ukis-csmask": ukis_csmask}
