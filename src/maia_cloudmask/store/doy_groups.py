"""The operational layout gives each DOY bin a group, named by its first day: 001, 009, ... 361."""

from typing import Any

import h5py

from maia_cloudmask.core.seasons import DOY_BINS, describe_bin, first_day
from maia_cloudmask.errors import InputError


def group_name(doy_bin: int) -> str:
    return f"{first_day(doy_bin):03d}"


def bins_in(file: Any) -> list[int]:
    return [i for i in range(DOY_BINS) if isinstance(file.get(group_name(i)), h5py.Group)]


def group_of(file: Any, doy_bin: int, what: str) -> Any:
    held = bins_in(file)
    if doy_bin not in held:
        groups = ", ".join(map(group_name, held))
        raise InputError(
            f"{file.filename} has no {what} for {describe_bin(doy_bin)}, only "
            + (f"for the bins that start on days {groups}." if held else "other content.")
        )
    return file[group_name(doy_bin)]
