"""Where a verdict rests on less than usual. Each gives those pixels, and all it could affect."""

from maia_cloudmask.core.layers import Array, Status
from maia_cloudmask.core.mask import Mask
from maia_cloudmask.core.scene import Verdict
from maia_cloudmask.methods.clear_sky.haze import Smoke
from maia_cloudmask.methods.clear_sky.training.history import THIN
from maia_cloudmask.methods.clear_sky.verdict import Basis


def doubtful_pixels(verdict: Verdict) -> dict[str, tuple[Array, Array]]:
    basis, views, smoke = (verdict.layers[n].values for n in ("basis", "clear_views", "smoke"))
    classified = verdict.cloud_mask <= Mask.CLEAR
    land = classified & (verdict.dtt is not None and verdict.dtt.status["vis"] == Status.OK)
    return {
        "no_history": (basis == Basis.NO_HISTORY, land),
        "thin_history": ((basis == Basis.OWN_HISTORY) & (views < THIN), land),
        "restored": (smoke == Smoke.RESTORED_TO_CLEAR, verdict.cloud_mask == Mask.CLEAR),
        "snow": (basis == Basis.SNOW_RULE, classified),
    }
