"""When each scene was taken, from wherever a Dataset says it."""

import re
from collections.abc import Hashable, Mapping
from datetime import UTC, datetime
from typing import Any

import numpy as np

from maia_cloudmask.errors import UnreadableFileError
from maia_cloudmask.methods.method import SIX_BANDS
from maia_cloudmask.sensors.scene_file.form import IMAGES, MAX_SCENES, TIME, TIME_ATTRIBUTES

Variables = Mapping[Any, Any]  # xarray's, or whatever has their dims, shape, dtype, attrs, values
_NAME = "%Y%j.%H%M"
_FIRST_YEAR = 1900


def scene_name(time: str, source: object) -> str:
    """YYYYDDD.HHMM, in UTC, which is also what a time without a zone is taken for."""
    if name := _name_of(_parsed(time)):
        return name
    found = f"'{time}' as its attribute" if time else "no attribute"
    raise UnreadableFileError(
        f"{source} has {found} {TIME}, which must be a time such as 2019-10-27T20:30:00Z."
    )


def names_of(times: list[datetime | None]) -> list[str]:
    return [_name_of(time) for time in times]


def time_dimension(variables: Variables) -> Hashable | None:
    """The dimension along which the images follow each other, if any lies on it."""
    used = dict.fromkeys(d for name in IMAGES if name in variables for d in variables[name].dims)
    if "time" in used:
        return "time"
    if len(used) < 3:  # a swath's rows may have times too
        return None
    return next((d for d in used if _coordinate_along(variables, d) is not None), None)


def scene_times(
    variables: Variables, attributes: Mapping[Any, Any], source: object
) -> list[datetime | None]:
    """One for each scene, and None where it is unknown. A scene's own time wins over the
    attribute, which a scene picked from a stack inherits."""
    along = time_dimension(variables)
    count = 1 if along is None else _length(variables, along)
    if not 0 < count <= MAX_SCENES:
        raise UnreadableFileError(
            f"{source} has {count:,} scenes along `{along}`, and must have 1 to {MAX_SCENES:,}."
        )
    own = None if along is None else _coordinate_along(variables, along)
    if count > 1:
        if own is None:
            raise UnreadableFileError(
                f"{source} has {count} scenes along `{along}`, but no coordinate with their times."
            )
        return _decoded(own, source)
    own = _single_time(variables) if own is None else own
    stated = _parsed(stated_time(variables, attributes))
    if own is None:
        return [stated]
    (time,) = _decoded(own, source)
    if time and stated and time == datetime(stated.year, stated.month, stated.day):
        return [stated]  # the coordinate gives only the date
    return [time]


def stated_time(variables: Variables, attributes: Mapping[Any, Any]) -> str:
    """By the attributes. Satpy puts it on each band."""
    if TIME in attributes:
        return str(attributes[TIME])
    holders = [*(variables[band].attrs for band in SIX_BANDS if band in variables), attributes]
    stated = (each[key] for each in holders for key in TIME_ATTRIBUTES[::-1] if key in each)
    return str(next(stated, ""))


def has_own_time(variables: Variables) -> bool:
    along = time_dimension(variables)
    on_dimension = along is not None and _coordinate_along(variables, along) is not None
    return on_dimension or _single_time(variables) is not None


def _length(variables: Variables, along: Hashable) -> int:
    held = (variables[name] for name in IMAGES if name in variables)
    return next(int(each.shape[each.dims.index(along)]) for each in held if along in each.dims)


def _coordinate_along(variables: Variables, along: Hashable) -> Any:
    for name in (along, "time"):
        held = _joined(variables.get(name))
        if held is not None and held.dims == (along,) and _is_time(held, text=name == "time"):
            return held
    return None


def _single_time(variables: Variables) -> Any:
    """`time`, or else the only scalar that is a time."""
    named = _joined(variables.get("time"))
    if named is not None and set(named.shape) <= {1} and _is_time(named, text=True):
        return named
    others = [
        variables[name]
        for name in variables
        if name not in IMAGES
        and not re.search("end|stop|ref|creat|process|produc|modif", str(name).lower())
        and variables[name].shape == ()
        and _is_time(variables[name])
    ]
    return others[0] if len(others) == 1 else None


def _joined(variable: Any) -> Any:
    """netCDF-3 keeps a text as an array of characters."""
    if variable is None or variable.dtype != "S1" or not variable.shape:
        return variable
    import xarray as xr  # slow to import, and planning seldom needs it

    texts = np.ascontiguousarray(variable.values).view(f"S{variable.shape[-1]}")[..., 0]
    return xr.Variable(variable.dims[:-1], texts)


def _is_time(variable: Any, text: bool = False) -> bool:
    if text and variable.dtype.kind in "OSUT" and any(map(_from_text, np.ravel(variable.values))):
        return True
    if variable.dtype.kind == "O":  # cftime's dates, or Python's
        return any(hasattr(each, "timetuple") for each in np.ravel(variable.values)[:100])
    return variable.dtype.kind == "M" or " since " in str(variable.attrs.get("units", ""))


def _decoded(variable: Any, source: object) -> list[datetime | None]:
    values = np.ravel(variable.values)
    if values.dtype.kind in "iuf":
        values = _from_numbers(values, variable.attrs, source)
    if values.dtype.kind != "M":
        return [_from_text(each) for each in values]
    # Days in floating point fall a hair short of the minute.
    rounded = (values.astype("M8[us]") + np.timedelta64(500, "us")).astype("M8[ms]")
    return [each if isinstance(each, datetime) else None for each in rounded.tolist()]


def _from_numbers(numbers: Any, attributes: Mapping[Any, Any], source: object) -> Any:
    import xarray as xr  # slow to import, and planning seldom needs it

    kept = ("units", "calendar", "_FillValue", "missing_value", "scale_factor", "add_offset")
    described = {key: attributes[key] for key in kept if key in attributes}
    try:
        return xr.conventions.decode_cf_variable(
            "time", xr.Variable("n", numbers, described)
        ).values
    except (ValueError, OverflowError, TypeError):
        raise UnreadableFileError(
            f"{source} has times that cannot be read as '{attributes.get('units')}'."
        ) from None


def _from_text(time: object) -> datetime | None:
    return _parsed(time.decode(errors="replace") if isinstance(time, bytes) else str(time))


def _parsed(text: str) -> datetime | None:
    """In UTC, without a zone."""
    try:
        moment = datetime.fromisoformat(text.strip().upper().removesuffix("UTC").strip())
        return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
    except (ValueError, OverflowError):
        return None


def _name_of(time: datetime | None) -> str:
    return time.strftime(_NAME) if time and time.year >= _FIRST_YEAR else ""
