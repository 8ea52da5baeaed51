import pytest

from maia_cloudmask.errors import InputError
from maia_cloudmask.settings.configuration import validate

VIS = {"surfaces": ["land"], "rule": "above", "percentile": 99, "pool_doy": True}
POOLED = {"methods": ["mine"], "recipes": {"mine": {"vis": VIS}}}
NATIVE, FLAGS = {"name": "Track", "native": True}, {"surface": {"source": "flags"}}


@pytest.mark.parametrize("given", [FLAGS, {"areas": [NATIVE]}])
def test_land_classed_by_flags_may_pool(given):
    assert validate(POOLED | given).method("mine").recipe.pools


@pytest.mark.parametrize(
    "given",
    [
        {"areas": [NATIVE, "LosAngeles"]},
        {"surface": {"source": "composite"}},
        FLAGS | {"areas": [{"name": "LosAngeles", "surface_file": "own.h5"}]},
    ],
)
def test_land_classed_by_a_map_may_not(given):
    with pytest.raises(InputError, match="land classes of LosAngeles vary"):
        validate(POOLED | given)
