"""Checksummed reading of the deflate streams inside an HDF4 file.

The HDF4 library never checks a stream's checksum, so damage in the middle of a file often comes
back as plausible numbers. Here the streams under the wanted part of a dataset are found in the
file's table of contents and inflated by libdeflate, which checks them, and is faster too.
"""

import math
import os
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import product
from typing import BinaryIO

import deflate
import numpy as np

from maia_cloudmask.core.layers import Array

MAGIC = b"\x0e\x03\x13\x01"

Box = Sequence[range]  # along each axis, without steps

_LINKED, _COMPRESSED, _CHUNK, _DATA, _DATA_GROUP, _TABLE_ROWS = 20, 40, 61, 702, 720, 1963
_SPECIAL = 0x4000  # added to a tag whose element is a header that points to the content
_AS_LINKED, _AS_COMPRESSED, _AS_CHUNKED = 1, 3, 5
_DEFLATE = 4
_MAX_INFLATED_BYTES = 2**30
_KEPT_VALUES = 200_000  # the 5 km positions are this small, and are wanted twice
_ENTRY = np.dtype([("tag_and_reference", ">u4"), ("offset", ">i4"), ("size", ">i4")])
_USUAL_BLOCK_BYTES = 6 + 16 * _ENTRY.itemsize


class DamageError(Exception):
    """The file contradicts itself."""


class Streams:
    def __init__(self, file: BinaryIO) -> None:
        self._descriptor = file.fileno()
        self._size = os.fstat(self._descriptor).st_size
        # A chunked granule has some 30,000 entries, so they are not unpacked one by one.
        entries = np.frombuffer(b"".join(self._blocks_of_contents()), _ENTRY)
        self._offsets, self._sizes = (entries[n].astype(np.int64) for n in ("offset", "size"))
        if (self._offsets + self._sizes > self._size).any():
            raise DamageError("it is truncated")
        keys = entries["tag_and_reference"].tolist()
        self._entries = dict(zip(keys, range(len(keys)), strict=True))
        self._kept_chunks: dict[int, bytearray | None] = {}

    def is_chunked(self, reference: int) -> bool:
        with _sound_contents():
            return _storage(self._data_header(reference)) == _AS_CHUNKED

    def read(
        self, reference: int, shape: tuple[int, ...], dtype: str, boxes: Sequence[Box]
    ) -> list[Array] | None:
        """Boxes of a deflated dataset. None leaves it to the library, any chunks checked."""
        stored = np.dtype(f">{dtype}")
        with _sound_contents():
            header = self._data_header(reference)
            if _storage(header) == _AS_CHUNKED:
                return self._from_chunks(header, shape, stored, boxes)
            inflated = self._inflate(header)
        if inflated is None:
            return None
        whole = np.frombuffer(inflated, stored).reshape(shape)
        return [whole[tuple(slice(s.start, s.stop) for s in box)].astype(dtype) for box in boxes]

    def _from_chunks(
        self, header: bytes, shape: tuple[int, ...], stored: np.dtype, boxes: Sequence[Box]
    ) -> list[Array] | None:
        chunk_shape, references = self._chunk_table(header, shape)
        results = [np.empty([len(span) for span in box], stored.newbyteorder("=")) for box in boxes]
        uses: dict[tuple[int, ...], list[tuple[Array, tuple[slice, ...]]]] = {}
        for box, result in zip(boxes, results, strict=True):
            for overlap in product(*map(_overlaps, box, chunk_shape)):
                place, in_chunk, in_box = zip(*overlap, strict=True)
                uses.setdefault(place, []).append((result[in_box], in_chunk))
        complete, keep = True, math.prod(shape) <= _KEPT_VALUES
        for place, copies in uses.items():
            reference = references.item(place)
            inflated = self._kept_chunks.get(reference) or self._inflate_chunk(reference)
            if keep:
                self._kept_chunks[reference] = inflated
            if inflated is None:
                complete = False
                continue
            chunk = np.frombuffer(inflated, stored).reshape(chunk_shape)
            for destination, in_chunk in copies:
                destination[...] = chunk[in_chunk]
        return results if complete else None

    def _chunk_table(self, header: bytes, shape: tuple[int, ...]) -> tuple[tuple[int, ...], Array]:
        """The shape of a chunk, and the reference of each by its place: 0 if never written."""
        table, _, _, rank = struct.unpack_from(">HHHI", header, 25)
        axes = struct.unpack_from(f">{3 * len(shape)}I", header, 35)  # flag, length, chunk length
        chunk_shape = axes[2::3]
        if rank != len(shape) or axes[1::3] != shape or 0 in chunk_shape:
            raise DamageError("its chunks do not fit its shape")
        counts = [math.ceil(size / step) for size, step in zip(shape, chunk_shape, strict=True)]
        references = np.zeros(counts, np.uint16)
        if self._has(_TABLE_ROWS, table) or self._has(_TABLE_ROWS | _SPECIAL, table):
            row = np.dtype([("place", ">u4", (rank,)), ("tag", ">u2"), ("reference", ">u2")])
            rows = np.frombuffer(self._content(_TABLE_ROWS, table), row)
            sound = (rows["place"] < counts).all() and (rows["tag"] == _CHUNK).all()
            if sound:
                references[tuple(rows["place"].T)] = rows["reference"]
            if not sound or np.count_nonzero(np.bincount(references.ravel())[1:]) < len(rows):
                raise DamageError("its table of chunks is damaged")
        return chunk_shape, references

    def _inflate_chunk(self, reference: int) -> bytearray | None:
        if not reference or self._has(_CHUNK, reference):
            return None
        return self._inflate(self._element(_CHUNK | _SPECIAL, reference))

    def _inflate(self, header: bytes) -> bytearray | None:
        if _storage(header) != _AS_COMPRESSED:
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

    def _data_header(self, reference: int) -> bytes:
        """What says how a dataset is stored. Empty if it is stored plainly, or not at all."""
        if not self._has(_DATA_GROUP, reference):
            return b""
        members = dict(struct.iter_unpack(">HH", self._element(_DATA_GROUP, reference)))
        header = _DATA | _SPECIAL, members.get(_DATA, 0)
        return self._element(*header) if self._has(*header) else b""

    def _content(self, tag: int, reference: int) -> bytes:
        """An element's bytes, whether they lie together or in linked blocks."""
        if self._has(tag, reference):
            return self._element(tag, reference)
        header = self._element(tag | _SPECIAL, reference)
        storage, size, _, per_table, table = struct.unpack_from(">HIIIH", header)
        blocks, seen = [], set()
        while storage == _AS_LINKED and table and table not in seen:
            seen.add(table)
            table, *listed = struct.unpack(f">{per_table + 1}H", self._element(_LINKED, table))
            blocks += [self._element(_LINKED, block) for block in listed if block]
        return b"".join(blocks)[:size]

    def _blocks_of_contents(self) -> Iterator[bytes]:
        block, seen = len(MAGIC), set()
        while block:
            if block in seen:
                raise DamageError("its table of contents runs in a circle")
            seen.add(block)
            usual = os.pread(self._descriptor, _USUAL_BLOCK_BYTES, block)
            if len(usual) < 6:
                raise DamageError("it is truncated")
            count, following = struct.unpack_from(">HI", usual)
            size = _ENTRY.itemsize * count
            yield usual[6:] if len(usual) == 6 + size else self._bytes(block + 6, size)
            block = following

    def _has(self, tag: int, reference: int) -> bool:
        return tag << 16 | reference in self._entries

    def _element(self, tag: int, reference: int) -> bytes:
        entry = self._entries.get(tag << 16 | reference)
        if entry is None:
            raise DamageError("its table of contents is damaged")
        return self._bytes(self._offsets.item(entry), self._sizes.item(entry))

    def _bytes(self, offset: int, size: int) -> bytes:
        if offset < 0 or size < 0 or offset + size > self._size:
            raise DamageError("it is truncated")
        return os.pread(self._descriptor, size, offset)


@contextmanager
def _sound_contents() -> Iterator[None]:
    try:
        yield
    except struct.error:
        raise DamageError("its table of contents is damaged") from None


def _storage(header: bytes) -> int:
    return int.from_bytes(header[:2], "big")


def _overlaps(span: range, step: int) -> list[tuple[int, slice, slice]]:
    """Along one axis: each chunk under a span, and their overlap within chunk and within span."""
    overlaps = []
    for start in range(span.start - span.start % step, span.stop if span else 0, step):
        low, high = max(start, span.start), min(start + step, span.stop)
        in_span = slice(low - span.start, high - span.start)
        overlaps.append((start // step, slice(low - start, high - start), in_span))
    return overlaps
