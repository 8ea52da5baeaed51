"""What each job asks a cluster for."""

from math import inf

CONNECTIONS = 4  # to NASA's servers at a time; `--resources connections=8` sets another number
if "connections" not in workflow.global_resources:
    workflow.register_resource("connections", CONNECTIONS)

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


def connections(kind):
    """A job that fetches has one."""
    return lambda w: int(f"{kind}/{w.doy_bin}" in area(w).index.to_fetch)


def minutes_with_transfer(kind, usual):
    """Allowing for 2 MB/s."""
    return lambda w, attempt: usual(w, attempt) + 2 * attempt * area(w).index.to_fetch.get(
        f"{kind}/{w.doy_bin}", 0
    )
