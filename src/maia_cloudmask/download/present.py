"""Which files of an archive are there already, and sound."""

from contextlib import suppress
from pathlib import Path

from maia_cloudmask.archive.folders import signature
from maia_cloudmask.archive.links import Link
from maia_cloudmask.download.checksums import checksum_of
from maia_cloudmask.errors import UnreadableFileError
from maia_cloudmask.sensors.modis.hdf4 import open_hdf4


class Checked:
    """A record of the checksums that matched, so that a resumed run need not read terabytes."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / ".checked-v1.txt"
        self._lines: set[str] = set()
        with suppress(OSError):
            self._lines = set(self._path.read_text("utf-8", "replace").splitlines())

    def is_sound(self, path: Path, link: Link, quickly: bool = False) -> bool:
        """`quickly` computes no checksum, and writes nothing."""
        status = signature(str(path))
        if not status or status[0] != (link.size or status[0]):
            return False
        if self._line(path, link) in self._lines:
            return True
        if quickly or not link.checksum:
            return not hdf4_fault(path)
        if checksum_of(path, link.checksum[0]) != link.checksum[1]:
            return False
        self.add(path, link)
        return True

    def add(self, path: Path, link: Link) -> None:
        if link.checksum:
            with suppress(OSError), self._path.open("a", encoding="utf-8") as file:
                print(self._line(path, link), file=file)  # a lost line costs only time

    @staticmethod
    def _line(path: Path, link: Link) -> str:
        return f"{path.name} {signature(str(path))} {link.checksum}"


def hdf4_fault(path: Path) -> str:
    try:
        with open_hdf4(path):
            return ""
    except (UnreadableFileError, FileNotFoundError) as error:
        return str(error).replace(str(path), "it")
