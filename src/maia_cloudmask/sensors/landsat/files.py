"""Where a Landsat scene's files are: in a folder, or in one of USGS's tar bundles."""

import io
import re
import shutil
import tarfile
import tempfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath, PureWindowsPath

from maia_cloudmask.containers.text import MAX_BYTES
from maia_cloudmask.errors import InputError

MAX_BUNDLE_BYTES = 4_000_000_000  # a whole scene unpacks to under 2 GB
MAX_BUNDLE_FILES = 1000
_MTL = re.compile(r"((?!\._).*)MTL\.(txt|json|xml)", re.IGNORECASE)
_GZIP = b"\x1f\x8b"


class Folder:
    """The files beside an MTL file. Their names match in any case."""

    def __init__(self, mtl: Path) -> None:
        self.mtl = mtl

    def locate(self, name: str) -> Path:
        path = self.mtl.parent / PureWindowsPath(name).name
        same = (each for each in self._paths() if each.name.lower() == path.name.lower())
        return path if self.holds(path) else next(same, path)

    def holds(self, path: Path) -> bool:
        return path.is_file()

    def mtl_bytes(self) -> bytes:
        with self.readable([self.mtl]) as local, local[self.mtl].open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
        if len(raw) > MAX_BYTES:
            raise InputError(f"{self.mtl} is too large to be a Landsat scene's MTL file.")
        return raw

    @contextmanager
    def readable(self, paths: Collection[Path]) -> Iterator[dict[Path, Path]]:
        """For each of the scene's files, where its bytes can be read."""
        yield {path: path for path in paths}

    def _paths(self) -> Collection[Path]:
        return list(self.mtl.parent.iterdir())


class Bundle(Folder):
    """A file within goes by the name `bundle.tar/file`."""

    def __init__(self, bundle: Path) -> None:
        self._bundle = bundle
        self._members: dict[Path, tarfile.TarInfo] = {}
        with self._open() as archive:
            for number, member in enumerate(archive, 1):
                self._check_limits(number, member.offset_data + member.size)
                if member.isfile():
                    self._members[bundle / PurePosixPath(member.name).name] = member
            while archive.fileobj.read(2**20):  # gzip checks its sum only at the very end
                self._check_limits(0, archive.fileobj.tell())
        self._check_limits(0, sum(member.size for member in self._members.values()))
        super().__init__(_only_mtl(bundle, self._members))

    def holds(self, path: Path) -> bool:
        return path in self._members

    @contextmanager
    def readable(self, paths: Collection[Path]) -> Iterator[dict[Path, Path]]:
        """Temporary copies under names of our own, so that a bundle decides no path."""
        with tempfile.TemporaryDirectory(prefix="mcm-") as folder:
            in_order = sorted(set(paths), key=lambda path: self._members[path].offset)
            copies = {path: Path(folder, str(number)) for number, path in enumerate(in_order)}
            with self._open() as archive:
                for path, copy in copies.items():
                    source = archive.extractfile(self._members[path]) or io.BytesIO()
                    with copy.open("wb") as target:
                        shutil.copyfileobj(source, target)
            yield copies

    def _paths(self) -> Collection[Path]:
        return self._members

    def _check_limits(self, files: int, size: int) -> None:
        if files > MAX_BUNDLE_FILES or size > MAX_BUNDLE_BYTES:
            raise InputError(
                f"{self._bundle} is over the limit of {MAX_BUNDLE_FILES:,} files or "
                f"{MAX_BUNDLE_BYTES / 1e9:g} GB for one scene's bundle."
            )

    @contextmanager
    def _open(self) -> Iterator[tarfile.TarFile]:
        try:
            with tarfile.open(self._bundle) as archive:
                yield archive
        except (tarfile.TarError, EOFError, zlib.error, MemoryError, OSError) as error:
            if isinstance(error, OSError) and error.errno:
                raise
            raise InputError(
                f"{self._bundle} is not a tar bundle, or is damaged or truncated."
            ) from None


def scene_files(path: Path) -> Folder:
    """`path` is an MTL file, a bundle, or a folder that holds one scene."""
    if not path.exists():
        raise InputError(f"{path} does not exist.")
    if path.is_dir():
        return Folder(_only_mtl(path, list(path.iterdir())))
    with path.open("rb") as file:
        start = file.read(262)
    packed = start.startswith(_GZIP) or start[257:] == b"ustar"
    named = path.suffix.lower() in (".tar", ".gz", ".tgz", ".bz", ".bz2")
    return Bundle(path) if packed or named else Folder(path)


def _only_mtl(holder: Path, paths: Collection[Path]) -> Path:
    found = {path: match for path in paths if (match := _MTL.fullmatch(path.name))}
    scenes = {match[1] for match in found.values()}
    if len(scenes) != 1:
        raise InputError(f"{holder} must hold the MTL file of one scene, and has {len(scenes)}.")
    return min(found, key=lambda path: (path.suffix.lower() != ".txt", path))
