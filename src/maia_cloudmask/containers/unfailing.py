"""A file for the HDF5 library to write to, which crashes once a write has failed."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any


class UnfailingFile(io.RawIOBase):
    """What the disk refuses is held in memory, so that the library can still close the file.

    Call `check` often, since it raises the disk's error and so ends the writing.
    """

    def __init__(self, descriptor: int) -> None:
        self._descriptor, self._position, self._size = descriptor, 0, 0
        self._error: OSError | None = None
        self._refused: list[tuple[int, bytes]] = []

    def check(self) -> None:
        if self._error:
            raise self._error

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        origins = {os.SEEK_SET: 0, os.SEEK_CUR: self._position, os.SEEK_END: self._size}
        self._position = origins[whence] + offset
        return self._position

    def readinto(self, buffer: Any) -> int:
        view, start = memoryview(buffer).cast("B"), self._position
        count = max(min(len(view), self._size - start), 0)
        view[:count] = os.pread(self._descriptor, count, start).ljust(count, b"\0")
        for offset, content in self._refused:
            first, end = max(offset, start), min(offset + len(content), start + count)
            if first < end:
                view[first - start : end - start] = content[first - offset : end - offset]
        self._position += count
        return count

    def write(self, buffer: Any) -> int:
        content, written = bytes(buffer), 0
        with self._keeping_the_error():
            while not self._error and written < len(content):
                written += os.pwrite(self._descriptor, content[written:], self._position + written)
        if self._error:
            self._refused.append((self._position, content))
        self._position += len(content)
        self._size = max(self._size, self._position)
        return len(content)

    def truncate(self, size: int | None = None) -> int:
        self._size = self._position if size is None else size
        with self._keeping_the_error():
            os.ftruncate(self._descriptor, self._size)
        return self._size

    @contextmanager
    def _keeping_the_error(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._error = self._error or error


@contextmanager
def unfailing(path: Path) -> Iterator[UnfailingFile]:
    """A new file. Leaving the block raises the error of any write that failed."""
    with path.open("w+b", buffering=0) as raw:
        file = UnfailingFile(raw.fileno())
        yield file
        file.check()
