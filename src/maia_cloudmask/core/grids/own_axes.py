"""How the user's own arrays of a scene are labelled."""

from collections.abc import Mapping
from typing import NamedTuple

from maia_cloudmask.core.layers import Array

# The dimensions of an image's rows and columns, each with its coordinate if it has one.
Labels = Mapping[str, Array | None]


class OwnAxes(NamedTuple):
    labels: Labels
    by_columns: bool = False  # whether the user's arrays are on (x, y)
