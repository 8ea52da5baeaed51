"""A place as maps and people write it: 48.85N 2.35E, 48°51'N 2°21'E, lat 48.85 lon 2.35."""

import re

_MARKS = str.maketrans(
    dict.fromkeys("\u00ba\u02da", "°")
    | dict.fromkeys("\u2032\u2019\u2018\u00b4", "'")
    | dict.fromkeys("\u2033\u201d\u201c", '"')
    | dict.fromkeys("\u2212\u2013\u2014", "-")
)
_WORDS = {
    "north": "n",
    "south": "s",
    "east": "e",
    "west": "w",
    "latitude": "lat",
    "longitude|long|lng": "lon",
    "degrees|deg": "°",
}
_NUMBER = r"\d+(?:[.,]\d+|\.)?"
_ANGLE = re.compile(
    rf"""(?:(?P<axis>lat|lon)\s*[:=]?\s*|(?P<before>[nsew])\s*)?
    (?P<sign>[-+])?(?P<degrees>{_NUMBER})
    (?:(?P<joint>\s*[°:]\s*|\s+)(?P<minutes>{_NUMBER})
        (?:(?:\s*[':]\s*|\s+)(?P<seconds>{_NUMBER})\s*(?:"|'')?|\s*')?
    |\s*°)?
    \s*(?P<after>[nsew])?""",
    re.VERBOSE,
)
_BETWEEN = re.compile(r"\s*[,;/]\s*|\s+|(?<=[nsew])(?=\d)|(?<=[\d'\"°])(?=[nsew])")
_LONGEST = 100


def place(typed: str) -> tuple[float, float] | None:
    """Latitude and longitude, or None unless the text can be read as just one place."""
    text = " ".join(typed.translate(_MARKS).lower().split()).strip("()[] ")
    for word, short in _WORDS.items():
        text = re.sub(word, short, text)
    if len(text) > _LONGEST:
        return None
    halves = ((text[: gap.start()], text[gap.end() :]) for gap in _BETWEEN.finditer(text))
    readings = {reading for first, second in halves if (reading := _pair(first, second))}
    return readings.pop() if len(readings) == 1 else None


def _pair(first: str, second: str) -> tuple[float, float] | None:
    one, other = _angle(first), _angle(second)
    if one is None or other is None:
        return None
    if (one[0], other[0]) in (("", ""), ("lat", "lon")):
        return one[1], other[1]
    return (other[1], one[1]) if (one[0], other[0]) == ("lon", "lat") else None


def _angle(text: str) -> tuple[str, float] | None:
    """Its axis, if it says so, and its degrees."""
    found = _ANGLE.fullmatch(text)
    if found is None:
        return None
    hemisphere = found["before"] or found["after"] or ""
    if (found["before"] and found["after"]) or (hemisphere and found["sign"]):
        return None
    axis = found["axis"] or ""
    if hemisphere:
        axis = "lat" if hemisphere in "ns" else "lon"
    if found["axis"] not in (None, axis):
        return None
    parts = [part for part in found.group("degrees", "minutes", "seconds") if part]
    values = [float(part.replace(",", ".")) for part in parts]
    if not all(map(str.isdigit, parts[:-1])) or any(value >= 60 for value in values[1:]):
        return None
    if found["minutes"] and found["joint"].isspace() and not hemisphere:
        return None  # bare numbers, which may as well be a latitude and a longitude
    degrees = sum(value / 60**index for index, value in enumerate(values))
    return axis, -degrees if found["sign"] == "-" or hemisphere in ("s", "w") else degrees
