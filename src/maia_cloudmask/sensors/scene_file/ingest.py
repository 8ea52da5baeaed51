"""What becomes of the scene files of one time."""

from pathlib import Path

import numpy as np

from maia_cloudmask.core.geometry import NIGHT_ZENITH
from maia_cloudmask.core.regrid import Target
from maia_cloudmask.errors import InputError
from maia_cloudmask.sensors.scene_file.scene import read_stored, regrid
from maia_cloudmask.store.ledger import Entry, Record
from maia_cloudmask.store.segments import StoredScene

_WORST_FIRST = ("outside", "unreadable", "night", "used")


def ingest_scene_files(entry: Entry, target: Target | None) -> tuple[Record, StoredScene | None]:
    """The sound file that covers most, and of equals the first."""
    tried = [_try(path, target) for path in entry["signatures"]]
    found, scene, _ = max(tried, key=lambda each: (_WORST_FIRST.index(each[0]["status"]), each[2]))
    for other in (other for other, _, _ in tried if other is not found):
        why = other["reason"] if other["status"] == "unreadable" else "It has the same time."
        found["reason"] += f" Passed over: {other['files']['radiance']}. {why}"
    return entry | found | {"reason": found["reason"].strip()}, scene


def _try(path: str, target: Target | None) -> tuple[Record, StoredScene | None, int]:
    def outcome(status: str, reason: str) -> Record:
        return {"files": {"radiance": path}, "status": status, "reason": reason}

    try:
        scene, notes = read_stored(Path(path))
        if target is not None and not regrid(scene, target, path):
            return outcome("outside", "No pixel falls in the area."), None, 0
    except InputError as error:
        return outcome("unreadable", str(error)), None, 0
    zenith = scene.fields["solar_zenith"]
    if (zenith > NIGHT_ZENITH).any() and not (zenith <= NIGHT_ZENITH).any():
        return outcome("night", f"The solar zenith is over {NIGHT_ZENITH:g} degrees."), None, 0
    if not (pixels := int(np.count_nonzero(scene.fields["red"] > 0))):
        if target is not None:
            return outcome("outside", "No valid pixel falls in the area."), None, 0
        return outcome("unreadable", f"{path} has no valid value in `red`."), None, 0
    notes += ["It has no `label`, so it is masked but teaches nothing."] * (not scene.label_source)
    about = {"notes": notes, "label_source": scene.label_source or "no label"}
    return outcome("used", " ".join(notes)) | about, scene, pixels
