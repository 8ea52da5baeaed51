"""What each job asks a cluster for."""

from math import inf

SAMPLE_MEGABYTES = settings.learning.max_samples / 1500


def megabytes(base, per_megapixel=0, at_most=inf):
    """Measured needs (docs/performance.md) with headroom, raised at each retry."""
    return lambda w, attempt: int(
        attempt * min(base + per_megapixel * area(w).megapixels(batches(w)), at_most)
    )


def scene_megabytes(base, per_megapixel):
    """The same, for jobs that hold one scene at a time."""
    return lambda w, attempt: int(attempt * (base + per_megapixel * area(w).scene_megapixels))


def minutes(base, per_megapixel=0):
    return lambda w, attempt: int(attempt * (base + per_megapixel * area(w).megapixels(batches(w))))
