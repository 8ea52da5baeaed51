"""Checksummed reading of the deflate streams inside an HDF4 file.

The HDF4 library never checks a stream's checksum, so damage in the middle of a file often comes
back as plausible numbers. Here a dataset's stream is found in the file's table of contents and
inflated by libdeflate, which checks it, and is faster too.
"""

import os
import struct
from typing import BinaryIO

import deflate

MAGIC = b"\x0e\x03\x13\x01"

_LINKED, _COMPRESSED, _DATA, _DATA_GROUP, _TABLE_ROWS = 20, 40, 702, 720, 1963
_SPECIAL = 0x4000  # added to a tag whose element is a header that points to the content
_AS_LINKED, _AS_COMPRESSED, _AS_CHUNKED = 1, 3, 5
_DEFLATE = 4
_MAX_INFLATED_BYTES = 2**30


class DamageError(Exception):
    """The file contradicts itself."""


class Streams:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._size = os.fstat(file.fileno()).st_size
        self._elements: dict[tuple[int, int], tuple[int, int]] = {}
        block, seen = len(MAGIC), set()
        while block:
            if block in seen:
                raise DamageError("its table of contents runs in a circle")
            seen.add(block)
            count, following = struct.unpack(">HI", self._bytes(block, 6))
            entries = struct.iter_unpack(">HHii", self._bytes(block + 6, 12 * count))
            self._elements.update({(tag, ref): (at, size) for tag, ref, at, size in entries})
            block = following
        if any(at + size > self._size for at, size in self._elements.values()):
            raise DamageError("it is truncated")

    def dataset(self, reference: int) -> bytearray | None:
        """A deflated dataset's bytes. None leaves it to the library, its chunks checked if any."""
        if (_DATA_GROUP, reference) not in self._elements:
            return None
        try:
            members = dict(struct.iter_unpack(">HH", self._element(_DATA_GROUP, reference)))
            return self._inflate(_DATA, members.get(_DATA, 0))
        except (KeyError, struct.error):
            raise DamageError("its table of contents is damaged") from None

    def _inflate(self, tag: int, reference: int) -> bytearray | None:
        if (tag | _SPECIAL, reference) not in self._elements:
            return None
        header = self._element(tag | _SPECIAL, reference)
        (storage,) = struct.unpack_from(">H", header)
        if storage == _AS_CHUNKED and tag == _DATA:
            self._check_chunks(header)
        if storage != _AS_COMPRESSED:
            return None
        size, stream, _, coder = struct.unpack_from(">IHHH", header, 4)
        if coder != _DEFLATE or not size:
            return None
        if size > _MAX_INFLATED_BYTES:
            raise DamageError("a dataset claims an impossible size")
        try:
            inflated: bytearray = deflate.zlib_decompress(self._content(_COMPRESSED, stream), size)
        except deflate.DeflateError:
            raise DamageError("compressed data fail their checksum") from None
        return inflated

    def _check_chunks(self, header: bytes) -> None:
        table, _, _, dimensions = struct.unpack_from(">HHHI", header, 25)
        if any((tag, table) in self._elements for tag in (_TABLE_ROWS, _TABLE_ROWS | _SPECIAL)):
            rows = self._content(_TABLE_ROWS, table)
            chunks = list(struct.iter_unpack(f">{4 * dimensions}sHH", rows))
            if len({origin for origin, _, _ in chunks}) < len(chunks):
                raise DamageError("its table of chunks is damaged")
            for _, tag, reference in chunks:
                if (tag, reference) not in self._elements:
                    self._element(tag | _SPECIAL, reference)  # a KeyError if it is lost
                    self._inflate(tag, reference)

    def _content(self, tag: int, reference: int) -> bytes:
        """An element's bytes, whether they lie together or in linked blocks."""
        if (tag, reference) in self._elements:
            return self._element(tag, reference)
        header = self._element(tag | _SPECIAL, reference)
        storage, size, _, per_table, table = struct.unpack_from(">HIIIH", header)
        blocks, seen = [], set()
        while storage == _AS_LINKED and table and table not in seen:
            seen.add(table)
            table, *listed = struct.unpack(f">{per_table + 1}H", self._element(_LINKED, table))
            blocks += [self._element(_LINKED, block) for block in listed if block]
        return b"".join(blocks)[:size]

    def _element(self, tag: int, reference: int) -> bytes:
        return self._bytes(*self._elements[tag, reference])

    def _bytes(self, offset: int, size: int) -> bytes:
        if offset < 0 or size < 0 or offset + size > self._size:
            raise DamageError("it is truncated")
        self._file.seek(offset)
        return self._file.read(size)
