"""Files that were compressed whole, as `.hdf.gz` and `.hdf.bz2` are."""

import bz2
import gzip
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from maia_cloudmask.errors import UnreadableFileError

_BLOCK = 2**22


@contextmanager
def unpacked(path: Path, limit: int) -> Iterator[Path]:
    """`path` itself, or a temporary copy of its content, cut off soon after `limit` bytes."""
    packed = _unpacker(path)
    if packed is None:
        yield path
        return
    with packed, tempfile.NamedTemporaryFile() as copy:
        with _faults(path):
            while copy.tell() <= limit and (block := packed.read(_BLOCK)):
                copy.write(block)
        copy.flush()
        yield Path(copy.name)


def first_bytes(path: Path, count: int) -> bytes:
    """How the content starts, packed or not."""
    with _unpacker(path) or path.open("rb") as content, _faults(path):
        return content.read(count)


def _unpacker(path: Path) -> bz2.BZ2File | gzip.GzipFile | None:
    with path.open("rb") as raw:
        start = raw.read(3)
    if start == b"BZh":
        return bz2.BZ2File(path)
    return gzip.GzipFile(path) if start == b"\x1f\x8b\x08" else None


@contextmanager
def _faults(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, zlib.error) as error:
        if getattr(error, "errno", None):
            raise
        raise UnreadableFileError(f"{path} is truncated or damaged ({error}).") from None
