"""Values as people type them. What has no single meaning is left for the schema to refuse."""

import re
from collections.abc import Mapping
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from maia_cloudmask.core.typed.coordinates import place
from maia_cloudmask.errors import spelled

QUOTES = "\u2018\u2019\u201a\u201c\u201d\u201e"
_DASHES = dict.fromkeys(map(ord, "\u2212\u2013\u2014"), "-")
_OTHER_SPELLINGS = {"center": "centre", "area": "areas", "method": "methods", "year": "years"}
_UNITS = {
    "size_km": "km",
    "max_height": "m",
    "glint_angle": "°|deg(rees)?",
    "percentile": "%",
    "activation": "%",
}
_NOTHING = ("none", "null")
_RANGE = re.compile(r"(\d{4})\s*(?:-+|to|\.{2,3}|:)\s*(\d{4})")


def understood(kind: Any, value: Any, key: str = "") -> Any:
    """`value` in the spelling that the annotation `kind` expects, under the setting `key`."""
    origin, arguments = get_origin(kind), get_args(kind)
    value = unquoted(value)
    if origin is Annotated:
        return understood(arguments[0], value, key)
    if origin in (Union, UnionType):
        if NoneType in arguments and isinstance(value, str) and value.lower() in _NOTHING:
            return None
        kinds = [each for each in arguments if each is not NoneType]
        return understood(kinds[0], value, key) if len(kinds) == 1 else value
    if origin is Literal:
        return _choice(value, [each for each in arguments if isinstance(each, str)])
    if kind in (int, float):
        return number(value, key, whole=kind is int)
    if origin is list and _bare(arguments[0]) is not str:
        return [understood(arguments[0], item, key) for item in items(value)]
    if origin is dict and isinstance(value, Mapping):
        names = [understood(arguments[0], name) for name in value]
        _no_repeats(names)
        inner = (understood(arguments[1], each, key) for each in value.values())
        return dict(zip(names, inner, strict=True))
    if isinstance(kind, type) and issubclass(kind, BaseModel) and isinstance(value, Mapping):
        return _section(kind, value)
    return value


def unquoted(value: Any) -> Any:
    """Without the typographic quotes of a word processor, which YAML keeps."""
    if isinstance(value, str) and re.fullmatch(f"[{QUOTES}][^{QUOTES}]*[{QUOTES}]", value):
        return value[1:-1]
    return value


def items(value: Any) -> list[Any]:
    """A list, one item, or several between commas or semicolons."""
    if isinstance(value, list | tuple):
        return list(map(unquoted, value))
    if not isinstance(value, str):
        return [] if value is None else [value]
    parts = [unquoted(part.strip()) for part in value.split(";" if ";" in value else ",")]
    return [] if value.lower() in _NOTHING else list(filter(None, parts))


def number(value: Any, key: str = "", whole: bool = False) -> Any:
    """1e6, 500 000 and 99,5 have one meaning. 5,000 has two."""
    if not isinstance(value, str):
        return value
    text = value.strip().translate(_DASHES)
    if key in _UNITS:
        text = re.sub(rf"(?i)\s*({_UNITS[key]})$", "", text)
    if re.fullmatch(r"[1-9]\d{0,2}((\s\d{3})+|(,\d{3}){2,})", text):
        text = re.sub(r"\D", "", text)
    elif re.fullmatch(r"[-+]?(0,\d+|\d+,\d\d?)", text) and not whole and key != "activation":
        text = text.replace(",", ".")
    try:
        found = float(text)
    except ValueError:
        return value
    return int(found) if whole and found.is_integer() else found


def each_year(value: Any) -> list[Any]:
    """Years and ranges such as 2015-2019, spelled out."""
    years: list[Any] = []
    for item in items(value):
        if found := _RANGE.fullmatch(str(item).translate(_DASHES)):
            first, last = map(int, found.groups())
            if first > last:
                raise ValueError(f"give the first year first: {last}-{first}")
            years += [first, last] if first < 2000 or last > 2099 else range(first, last + 1)
        else:
            years.append(number(item, whole=True))
    return years


def first_and_last(value: Any) -> Any:
    """Two years are a range. Any other number of them must leave no gap."""
    years = each_year(value)
    if len(years) in (0, 2) or not all(isinstance(year, int) for year in years):
        return years * 2 if len(years) == 1 else years
    if years != list(range(years[0], years[0] + len(years))):
        raise ValueError("give the first and last year, as 2002-2019, with no gap between")
    return years[0], years[-1]


def width_and_height(value: Any) -> Any:
    """300 is a square, and 300 x 400 is not."""
    typed = [re.sub(r"(?i)x|by|\u00d7", ",", s) if isinstance(s, str) else s for s in items(value)]
    sides = [number(side, "size_km", whole=True) for each in typed for side in items(each)]
    return sides * 2 if len(sides) == 1 else sides or None


def latitude_and_longitude(value: Any) -> Any:
    """Also 35.3N 118.6W, 35°18'N 118°36'W, and {lat: 35.3, lon: -118.6}."""
    if isinstance(value, Mapping):
        named = {str(key).lower()[:3]: each for key, each in value.items()}
        if len(value) != 2 or named.keys() != {"lat", "lon"}:
            return value
        value = [named["lat"], named["lon"]]
    if isinstance(value, str) and (centre := place(value)):
        return centre
    parts = items(value.strip("()") if isinstance(value, str) else value)
    if len(parts) == 1 and isinstance(parts[0], str):
        parts = re.split(r"\s+(?=[-+\d])", parts[0].translate(_DASHES))
    if len(parts) == 2 and (centre := place(f"{parts[0]}; {parts[1]}")):
        return centre
    return [number(p.removesuffix("°")) if isinstance(p, str) else p for p in parts] or None


def _bare(kind: Any) -> Any:
    return get_args(kind)[0] if get_origin(kind) is Annotated else kind


def _choice(value: Any, choices: list[str]) -> Any:
    if "none" in choices and str(value).lower() in (*_NOTHING, "no", "false", "off"):
        return "none"
    return spelled(value, choices) if isinstance(value, str) else value


def _section(schema: type[BaseModel], given: Mapping[Any, Any]) -> dict[Any, Any]:
    """`surface.source: flags`, as the manual names it, is `source` under `surface`."""
    fields = schema.model_fields
    section: dict[Any, Any] = {}
    for typed, value in given.items():
        head, dot, rest = str(unquoted(typed)).partition(".")
        other = _OTHER_SPELLINGS.get(head.lower(), "")
        if head in fields:
            key = head
        elif other in fields:
            key = other
        else:
            key = spelled(head, fields)
        if key not in fields:
            section[typed] = value
            continue
        value = understood(fields[key].annotation, {rest: value} if dot else value, key)
        if isinstance(value, dict) and isinstance(section.get(key), dict):
            _no_repeats([*section[key], *value])
            value = section[key] | value
        else:
            _no_repeats([*section, key])
        section[key] = value
    return section


def _no_repeats(names: list[Any]) -> None:
    if len(set(names)) < len(names):
        raise ValueError(f"'{max(names, key=names.count)}' is given twice, in two spellings")
