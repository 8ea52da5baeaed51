"""All that we ask of earthaccess. Its messages can hold signed URLs, so none is passed on."""

import errno
import logging
import os
import re
import sys
import warnings
from pathlib import Path
from typing import Any, NamedTuple

from maia_cloudmask.errors import InputError, missing_extra

try:
    import earthaccess
except ImportError:
    raise missing_extra("Downloads", "download") from None

Box = tuple[float, float, float, float]  # west, south, east, north


class Remote(NamedTuple):
    name: str
    megabytes: float
    night: bool
    handle: Any


class FetchError(Exception):
    """One file could not be had. Others may."""


def search(product: str, version: str, provider: str, year: int, box: Box) -> list[Remote]:
    """With no filter on daylight, because that would drop the granules flagged "Both"."""
    period = f"{year}-01-01T00:00:00", f"{year}-12-31T23:59:59"
    try:
        found = earthaccess.search_data(
            short_name=product,
            version=version,
            provider=provider,
            temporal=period,
            bounding_box=box,
        )
    except Exception as error:
        raise InputError(f"The search for {product} of {year} failed ({_cause(error)}).") from None
    return [remote for granule in found if (remote := _remote(granule))]


def log_in() -> None:
    logging.getLogger("earthaccess").setLevel(logging.CRITICAL)
    at_a_terminal = (
        sys.stdin is not None and sys.stdin.isatty() and "SLURM_JOB_ID" not in os.environ
    )
    causes = []
    for strategy in ["environment", "netrc"] + ["interactive"] * at_a_terminal:
        try:
            if earthaccess.login(strategy=strategy).authenticated:
                return
        except Exception as error:
            causes.append(f"{strategy}: {_cause(error)}")
    raise InputError(
        f"Nobody is logged in to Earthdata ({'; '.join(causes) or 'no credentials'}). Set "
        f"EARTHDATA_TOKEN, or EARTHDATA_USERNAME and EARTHDATA_PASSWORD, or add them to ~/.netrc."
    )


def fetch(remote: Remote, folder: Path) -> Path:
    try:
        earthaccess.download([remote.handle], str(folder), threads=1, show_progress=False)
    except Exception as error:
        if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT):
            raise
        raise FetchError(_cause(error)) from None
    if not (folder / remote.name).is_file():
        raise FetchError("earthaccess returned no file, as it does when nobody is logged in")
    return folder / remote.name


def _remote(granule: Any) -> Remote | None:
    names = [link.partition("?")[0].rpartition("/")[2] for link in granule.data_links()]
    name = next((name for name in names if name.lower().endswith(".hdf")), None)
    with warnings.catch_warnings(category=FutureWarning, action="ignore"):
        megabytes = granule.size() if callable(granule.size) else granule.size
    flag = granule["umm"].get("DataGranule", {}).get("DayNightFlag", "")
    return Remote(name, float(megabytes), flag.lower() == "night", granule) if name else None


def _cause(error: Exception) -> str:
    status = re.search(r"[Ss]tatus code:? (\d{3})\b", str(error))
    return type(error).__name__ + (f", HTTP {status[1]}" if status else "")
