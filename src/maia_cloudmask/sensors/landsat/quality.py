"""The label, snow and water in the quality band of Landsat 8 and 9."""

import numpy as np
from scipy.ndimage import distance_transform_edt

from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.surface_flags import LAND, WATER


def quality_fields(quality: Array, collection: int) -> dict[str, Array]:
    """As int8, with -1 for fill. Collection 1 has no water bit.

    The band marks snow and water only where it sees no cloud, so the surface would give the label
    away. Under cloud it is therefore that of the nearest clear pixel.
    """
    bits = np.nan_to_num(quality).astype(np.uint16)
    fill = (bits == 0) | (bits & 1 == 1)
    if collection == 1:
        cloud, ground = bits >> 4 & 1 == 1, {"snow": bits >> 9 & 3 == 3}
        hidden = cloud | fill
    else:
        cloud = bits >> 3 & 1 == 1
        hidden = cloud | fill | (bits >> 4 & 1 == 1)  # the sea in shadow has no water bit either
        ground = {"snow": bits >> 5 & 1, "surface_flags": np.where(bits >> 7 & 1, WATER, LAND)}
    fields = {"label": ~cloud}
    if not hidden.all():
        nearest = distance_transform_edt(hidden, return_distances=False, return_indices=True)
        fields |= {name: image[tuple(nearest)] for name, image in ground.items()}
    return {name: np.where(fill, -1, image.astype(np.int8)) for name, image in fields.items()}
