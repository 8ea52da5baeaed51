"""What the name of a MODIS file says. Names rule, since a subset keeps its parent's metadata."""

import calendar
import re
from datetime import date
from typing import NamedTuple

from maia_cloudmask.core.seasons import doy_bin, first_day

RADIANCE, GEOLOCATION, CLOUD_MASK = "radiance", "geolocation", "cloud_mask"
ROLES = (RADIANCE, GEOLOCATION, CLOUD_MASK)
PREFIXES = {"terra": "MOD", "aqua": "MYD"}
PRODUCT_SUFFIXES = {RADIANCE: "021KM", GEOLOCATION: "03", CLOUD_MASK: "35_L2"}

_ROLE_OF = {suffix: role for role, suffix in PRODUCT_SUFFIXES.items()} | {
    "021S0": RADIANCE,
    "35S0": CLOUD_MASK,
    "1000M": RADIANCE,
    "L1B": RADIANCE,
    "L1B_LAC": RADIANCE,
    "GEO": GEOLOCATION,
    "MOD35": CLOUD_MASK,
}
_PRODUCT = r"(?:THIN_)?(?P<source>MOD|MYD|MAC)(?P<product>021KM|03|35_L2|021S0|35S0)"
_DAY = r"(?P<year>\d\d)(?P<day>\d{3})"
_GRANULE_PATTERNS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        # NASA's archive, near real time, and subsets
        _PRODUCT + r"[._]A(?P<year>\d{4})(?P<day>\d{3})[._](?P<time>\d{4})"
        r"(?:[._](?P<collection>\d{3}))?(?P<rest>[._ ].*)?\.(?P<extension>HDF|NC4?)",
        # receiving stations
        rf"{_PRODUCT}[._]A?{_DAY}_?(?P<time>\d{{4}})\d\d(?P<rest>[._].*)?\.HDF",
        rf"(?P<source>T1|A1)\.{_DAY}\.(?P<time>\d{{4}})\.(?P<product>1000M|GEO|MOD35)\.HDF",
        # SeaDAS, until 2022 and since
        r"(?P<source>T|A)(?P<year>\d{4})(?P<day>\d{3})(?P<time>\d{4})\d\d"
        r"\.(?P<product>L1B_LAC|GEO)(?:\.HDF)?",
        r"(?P<source>TERRA|AQUA)_MODIS\.(?P<year>\d{4})(?P<date>\d{4})T(?P<time>\d{4})\d\d"
        r"\.(?P<product>L1B|GEO)\.HDF",
    )
]
_PACKING = re.compile(r"\.(GZ|BZ2)$")
_FINER = re.compile(r"M[OY]D02[HQ]KM|L1B_[HQ]KM|\.(250|500)M\.HDF$")
_LIKE_A_GRANULE = re.compile(
    r"M[OY]D(021KM|03|35).*\.(HDF|NC4?)(\.(GZ|BZ2|XZ|ZIP|Z|ZST|7Z|TAR))*$"
    r"|^M[OY]D(021KM|03|35)[^.]*$"
)
_TILE_PATTERN = re.compile(
    r"MCD19A3D?\.A(\d{4})(\d{3})\.H(\d\d)V(\d\d)\.(\d{3})(?:\.(\d{13}))?.*\.HDF", re.ASCII
)
_STAMP = re.compile(r"[._](\d{13})(?!\d)")


class GranuleName(NamedTuple):
    platform: str
    role: str
    scene: str
    collection: str
    a_train: bool
    netcdf: bool
    rank: tuple[bool, str, bool, str]  # among duplicates the highest is tried first

    @property
    def order(self) -> str:
        """The tag that NASA's subsetter gives the files of one order."""
        return self.rank[3]

    @property
    def whole(self) -> bool:
        """As far as the name tells, it is not a subset."""
        return self.rank[2]


class TileName(NamedTuple):
    year: int
    day: int
    h: int
    v: int
    collection: str
    stamp: str


def parse_granule_name(name: str) -> GranuleName | None:
    """None for anything else, such as the side files that downloads leave."""
    upper = _PACKING.sub("", name.upper())
    match = next(filter(None, (pattern.fullmatch(upper) for pattern in _GRANULE_PATTERNS)), None)
    if match is None:
        return None
    parts = match.groupdict()
    year = int(parts["year"]) + (2000 if len(parts["year"]) == 2 else 0)
    day = int(parts["day"]) if "day" in parts else _day_of_year(year, parts["date"])
    if not _is_day(year, day):
        return None
    rest = parts.get("rest") or ""
    stamp = _STAMP.search(rest)
    subset_tag = _STAMP.sub("", rest)
    if upper.startswith("THIN_"):
        subset_tag += "thin"
    return GranuleName(
        platform="terra" if parts["source"] in ("MOD", "T1", "T", "TERRA") else "aqua",
        role=_ROLE_OF[parts["product"]],
        scene=f"{year:04d}{day:03d}.{parts['time']}",
        collection=parts.get("collection") or "",
        a_train=parts["source"] == "MAC",
        netcdf=parts.get("extension", "HDF") != "HDF",
        rank=("NRT" not in rest, stamp[1] if stamp else "", not subset_tag, subset_tag),
    )


def why_no_granule(name: str) -> str | None:
    """What is wrong with a name that was probably meant to be a granule's, but does not parse."""
    if _FINER.search(name.upper()):
        return "holds bands at 250 m or 500 m, and the masks need the 1 km product, MOD021KM"
    if not _LIKE_A_GRANULE.search(name.upper()):
        return None
    if not _PACKING.sub("", name.upper()).endswith((".HDF", ".NC", ".NC4")) and "." in name:
        return "is packed in a way that cannot be read, so unpack it"
    return "is not named like MOD021KM.A2019001.1830.061.2019002013516.hdf, so its time is unknown"


def parse_tile_name(name: str) -> TileName | None:
    match = _TILE_PATTERN.fullmatch(_PACKING.sub("", name.upper()))
    if match is None or not _is_day(int(match[1]), int(match[2])):
        return None
    year, day, h, v = map(int, match.groups()[:4])
    return TileName(year, day, h, v, match[5], match[6] or "")


def tile_key(name: TileName) -> str:
    """Tiles of one place, year and DOY bin stand for each other. The key starts like a scene's."""
    return f"{name.year}{first_day(doy_bin(name.day)):03d}.h{name.h:02d}v{name.v:02d}"


def product_name(role: str, platform: str) -> str:
    return PREFIXES[platform] + PRODUCT_SUFFIXES[role]


def _is_day(year: int, day: int) -> bool:
    return year > 0 and 1 <= day <= 365 + calendar.isleap(year)


def _day_of_year(year: int, month_and_day: str) -> int:
    try:
        return date(year, int(month_and_day[:2]), int(month_and_day[2:])).timetuple().tm_yday
    except ValueError:
        return 0
