"""Which files make one scene, by their names."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from maia_cloudmask.errors import InputError
from maia_cloudmask.sensors.satpy.library import group_files, named_reader, reading
from maia_cloudmask.sensors.satpy.readers import habits_of

_VERSION = re.compile("creation|processing|collection|discriminator")  # among a name's parts


@dataclass(frozen=True)
class SceneFiles:
    reader: str
    name: str  # for the file that it becomes
    paths: tuple[Path, ...]
    twins: tuple[Path, ...] = ()  # versions of one file, which Satpy would lay end to end

    @property
    def origin(self) -> str:
        return f"{', '.join(path.name for path in self.paths)} by Satpy's {self.reader}"

    def __str__(self) -> str:
        others = len(self.paths) - 1
        return f"{self.paths[0]} (and {others} more)" if others else str(self.paths[0])


@dataclass(frozen=True)
class _Parsed:
    kind: str
    parts: Mapping[str, object]


def grouped(
    named: Sequence[Path], found: Sequence[Path], reader: str, note: Callable[[str], None]
) -> list[SceneFiles]:
    """Files that were `found` in folders are passed over in silence if they are not its own."""
    loaded = named_reader(reader)
    reader = loaded.name
    once = {path.parent.resolve() / path.name: path for path in (*found, *named)}
    paths = {str(absolute): path for absolute, path in once.items()}
    parsed = {
        name: _Parsed(kind, parts)
        for kind, described in loaded.sorted_filetype_items()
        for name, parts in loaded.filename_items_for_filetype(set(paths), described)
    }
    if not parsed:
        if named and not named[0].exists():
            raise InputError(f"{named[0]} does not exist.")
        pattern = next(iter(loaded.config["file_types"].values()))["file_patterns"][0]
        raise InputError(
            f"No file has a name that Satpy's {reader} knows, such as {pattern}. Give unpacked "
            "files under their original names, or choose another reader."
        )
    for path in named:
        if str(path.parent.resolve() / path.name) not in parsed:
            why = f"is not named as a file of {reader}" if path.exists() else "does not exist"
            note(f"{path} {why}, so it is passed over.")
    keys = habits_of(reader).scene_keys or loaded.info.get("group_keys", ("start_time",))
    with reading(next(iter(parsed)), reader):
        groups = group_files(list(parsed), reader=reader, group_keys=keys)
    return [
        _scene_files(reader, keys, {paths[name]: parsed[name] for name in sorted(group[reader])})
        for group in groups
    ]


def _scene_files(reader: str, keys: Sequence[str], files: Mapping[Path, _Parsed]) -> SceneFiles:
    first = next(iter(files.values())).parts
    words = [_word(first[key]) for key in keys if key in first]
    versions = defaultdict(list)
    for path, each in files.items():
        lasting = {key: part for key, part in each.parts.items() if not _VERSION.search(key)}
        versions[each.kind, str(sorted(lasting.items()))].append(path)
    twins = next((tuple(same) for same in versions.values() if len(same) > 1), ())
    return SceneFiles(reader, "_".join([reader, *words]), tuple(files), twins)


def _word(part: object) -> str:
    return f"{part:%Y%m%dT%H%M%S}" if isinstance(part, datetime) else str(part)
