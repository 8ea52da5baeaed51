"""What becomes of the scenes of one time, in scene files and in stacks."""

from collections import defaultdict, deque
from collections.abc import Generator, Iterable, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from maia_cloudmask.archive.records import Entry, Record
from maia_cloudmask.core.geometry import NIGHT_ZENITH
from maia_cloudmask.core.grids.regrid import Target
from maia_cloudmask.errors import InputError
from maia_cloudmask.sensors.scene_file.placing import Regridder
from maia_cloudmask.store.segments import StoredScene

_WORST_FIRST = ("outside", "unreadable", "night", "used")
_MOST_OPEN = 16  # stacks, each of which holds a block of scenes in memory
_NO_LABEL = "It has no `label`, so it is not scored, and can teach only the clear sky."


class _Candidate(NamedTuple):
    path: str
    called: str  # in messages
    scene: StoredScene | InputError
    notes: Sequence[str] = ()


class _Outcome(NamedTuple):
    status: str
    reason: str = ""
    pixels: int = 0


_Reading = Generator[list[_Candidate], None, None]


class SceneFileReader:
    """Told which entries will be asked for, in order, it keeps a stack open until its last."""

    def __init__(self, target: Target | None, expected: Iterable[Entry] = ()) -> None:
        self._regrid = None if target is None else Regridder(target)
        self._to_come: dict[str, deque[str]] = defaultdict(deque)
        self._open: dict[str, _Reading] = {}
        for entry in expected:
            for path in entry.signatures:
                self._to_come[path].append(entry.scene)

    def ingest(self, entry: Entry) -> tuple[Record, StoredScene | None]:
        """The sound scene that covers most, and of equals the first."""
        found = (each for path in entry.signatures for each in self._read(path, entry.scene))
        tried = [(each, self._outcome(each)) for each in found]
        best, outcome = max(
            tried, key=lambda each: (_WORST_FIRST.index(each[1].status), each[1].pixels)
        )
        record = replace(Record.of(entry), files={"radiance": best.path}, status=outcome.status)
        reasons, scene = [outcome.reason], None
        if outcome.status == "used" and isinstance(best.scene, StoredScene):
            scene = best.scene
            notes = [*best.notes] if scene.label_source else [*best.notes, _NO_LABEL]
            record = replace(record, notes=notes, label_source=scene.label_source or "no label")
            reasons = [*notes]
        for other, its in tried:
            if other is best:
                continue
            why = its.reason if its.status == "unreadable" else "It has the same time."
            reasons.append(f"Passed over: {other.called}. {why}")
        return replace(record, reason=" ".join(reasons)), scene

    def _read(self, path: str, name: str) -> list[_Candidate]:
        to_come = self._to_come[path]
        if not to_come or to_come[0] != name:
            (candidates,) = _scenes_of(path, [name])
            return candidates
        reading = self._open.pop(path, None) or _scenes_of(path, list(to_come))
        candidates = next(reading)
        to_come.popleft()
        if to_come and len(self._open) < _MOST_OPEN:
            self._open[path] = reading
        else:
            reading.close()
        return candidates

    def _outcome(self, candidate: _Candidate) -> _Outcome:
        """Regrids the scene too."""
        scene = candidate.scene
        if isinstance(scene, InputError):
            return _Outcome("unreadable", str(scene))
        try:
            if self._regrid and not self._regrid(scene, candidate.path):
                return _Outcome("outside", "No pixel falls in the area.")
        except InputError as error:
            return _Outcome("unreadable", str(error))
        zenith = scene.fields["solar_zenith"]
        if (zenith > NIGHT_ZENITH).any() and not (zenith <= NIGHT_ZENITH).any():
            return _Outcome("night", f"The solar zenith is over {NIGHT_ZENITH:g} degrees.")
        if pixels := int(np.count_nonzero(scene.fields["red"] > 0)):
            return _Outcome("used", pixels=pixels)
        if self._regrid:
            return _Outcome("outside", "No valid pixel falls in the area.")
        return _Outcome("unreadable", f"{candidate.called} has no valid value in `red`.")


def ingest_scene_files(entry: Entry, target: Target | None) -> tuple[Record, StoredScene | None]:
    return SceneFileReader(target).ingest(entry)


def _scenes_of(path: str, names: Sequence[str]) -> _Reading:
    """For each name, the file's scenes of that minute. A fault of the whole is each one's."""
    from maia_cloudmask.sensors.scene_file.stack import open_stack  # imports xarray

    left = deque(names)
    try:
        with open_stack(Path(path)) as stack:
            places = defaultdict(list)
            for index, name in enumerate(stack.names):
                places[name].append(index)
            scenes = stack.stored([index for name in names for index in places[name]])
            while left:
                indices = places[left[0]]
                found = []
                for index, scene in zip(indices, islice(scenes, len(indices)), strict=True):
                    twin = f"{path} (scene at index {index})"
                    called = twin if len(indices) > 1 else stack.scene_source(index)
                    found.append(_Candidate(path, called, scene, stack.notes))
                name = left.popleft()
                yield found or [_Candidate(path, path, _has_changed(path, name))]
    except InputError as error:
        for _ in left:
            yield [_Candidate(path, path, error)]


def _has_changed(path: str, name: str) -> InputError:
    return InputError(
        f"{path} holds no scene of {name}, as it did when it was listed. Touch it and run again."
    )
