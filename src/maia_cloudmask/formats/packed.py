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
    with path.open("rb") as raw:
        start = raw.read(3)
    if start not in (b"\x1f\x8b\x08", b"BZh"):
        yield path
        return
    packed = bz2.BZ2File(path) if start == b"BZh" else gzip.GzipFile(path)
    with packed, tempfile.NamedTemporaryFile() as copy:
        try:
            while copy.tell() <= limit and (block := packed.read(_BLOCK)):
                copy.write(block)
        except (OSError, EOFError, zlib.error) as error:
            if getattr(error, "errno", None):
                raise
            raise UnreadableFileError(f"{path} is truncated or damaged ({error}).") from None
        copy.flush()
        yield Path(copy.name)
