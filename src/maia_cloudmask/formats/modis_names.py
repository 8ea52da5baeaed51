"""What the name of a MODIS file says. Names rule, since a subset keeps its parent's metadata."""

import calendar
import re
from typing import NamedTuple

RADIANCE, GEOLOCATION, CLOUD_MASK = "radiance", "geolocation", "cloud_mask"
ROLES = (RADIANCE, GEOLOCATION, CLOUD_MASK)
PREFIXES = {"terra": "MOD", "aqua": "MYD"}
PRODUCT_SUFFIXES = {RADIANCE: "021KM", GEOLOCATION: "03", CLOUD_MASK: "35_L2"}

_ROLE_OF = {suffix: role for role, suffix in PRODUCT_SUFFIXES.items()} | {
    "021S0": RADIANCE,
    "35S0": CLOUD_MASK,
    "1000M": RADIANCE,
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
        r"(?:[._](?P<collection>\d{3}))?(?P<rest>[._ ].*)?\.(?P<extension>HDF|NC)",
        # receiving stations
        rf"{_PRODUCT}[._]A?{_DAY}_?(?P<time>\d{{4}})\d\d(?P<rest>[._].*)?\.HDF",
        rf"(?P<source>T1|A1)\.{_DAY}\.(?P<time>\d{{4}})\.(?P<product>1000M|GEO|MOD35)\.HDF",
    )
]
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
    rank: tuple[bool, str, bool, str]  # among duplicates the highest wins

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
    upper = name.upper()
    match = next(filter(None, (pattern.fullmatch(upper) for pattern in _GRANULE_PATTERNS)), None)
    if match is None:
        return None
    parts = match.groupdict()
    year = int(parts["year"]) + (2000 if len(parts["year"]) == 2 else 0)
    if not _is_day(year, int(parts["day"])):
        return None
    rest = parts.get("rest") or ""
    stamp = _STAMP.search(rest)
    subset_tag = _STAMP.sub("", rest) + "thin" * upper.startswith("THIN_")
    return GranuleName(
        platform="terra" if parts["source"] in ("MOD", "T1") else "aqua",
        role=_ROLE_OF[parts["product"]],
        scene=f"{year:04d}{parts['day']}.{parts['time']}",
        collection=parts.get("collection") or "",
        a_train=parts["source"] == "MAC",
        netcdf=parts.get("extension") == "NC",
        rank=("NRT" not in rest, stamp[1] if stamp else "", not subset_tag, subset_tag),
    )


def parse_tile_name(name: str) -> TileName | None:
    match = _TILE_PATTERN.fullmatch(name.upper())
    if match is None or not _is_day(int(match[1]), int(match[2])):
        return None
    year, day, h, v = map(int, match.groups()[:4])
    return TileName(year, day, h, v, match[5], match[6] or "")


def product_name(role: str, platform: str) -> str:
    return PREFIXES[platform] + PRODUCT_SUFFIXES[role]


def _is_day(year: int, day: int) -> bool:
    return year > 0 and 1 <= day <= 365 + calendar.isleap(year)
