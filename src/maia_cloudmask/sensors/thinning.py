"""Keeping every nth row and column, so that a scene fits in a scene file."""

import math
from itertools import count

from maia_cloudmask.errors import InputError
from maia_cloudmask.sensors.sensor import Request


def step_to_fit(shape: tuple[int, int], most: int, request: Request, source: object) -> int:
    """The step that was asked for, or else the least that leaves at `most` so many pixels."""
    least = next(n for n in count(1) if math.prod(-(-side // n) for side in shape) <= most)
    if request.step is not None and request.step < least:
        raise InputError(f"{source} is over {most:,} pixels unless the step is {least} or more.")
    if request.step is None and least > 1:
        request.note(
            f"{source}: It is over {most:,} pixels, so one row and column in {least} are kept."
        )
    return request.step or least
