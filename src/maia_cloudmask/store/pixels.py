"""The pixel tables: one Parquet file a DOY bin, one row group a scene."""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from maia_cloudmask.containers.atomic import atomic
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.recipes import OBSERVABLES
from maia_cloudmask.core.scene_time import time_text
from maia_cloudmask.errors import InputError

TYPE_COLUMNS = ("sza_bin", "vza_bin", "raa_bin", "scene_id")
_FLOATS = (*OBSERVABLES, "height")
SCHEMA = pa.schema(
    [
        pa.field(name, kind, nullable=False)
        for name, kind in {
            "scene": pa.dictionary(pa.int32(), pa.string()),
            "row": pa.int16(),
            "col": pa.int16(),
            **dict.fromkeys(OBSERVABLES, pa.float32()),
            **dict.fromkeys(TYPE_COLUMNS[:3], pa.int8()),
            "scene_id": pa.int16(),
            "mod35": pa.int8(),
            "height": pa.float32(),
        }.items()
    ]
)
# Text, because that is what pandas makes of a time in a CSV file, and it joins only like with like.
_TIME = SCHEMA.field("scene").with_name("time")

Columns = dict[str, Array]


def write_pixels(
    path: Path,
    scenes: Iterable[tuple[str, Columns]],
    provenance: Provenance,
    scene_ids: Iterable[int] | None = None,
) -> None:
    """`scene_ids` are all that the scenes show, labelled or not. They are read after `scenes`."""
    described = {key: str(value) for key, value in provenance.attributes("pixels").items()}
    schema = SCHEMA.append(_TIME).with_metadata(described)
    with (
        atomic(path) as partial,
        pq.ParquetWriter(
            partial,
            schema,
            # The floats are mostly noise, on which zstd takes twice as long to save 4 %.
            compression={name: "lz4" if name in _FLOATS else "zstd" for name in schema.names},
            use_dictionary=["scene", "time"],
            use_byte_stream_split=list(_FLOATS),
            write_statistics=["scene", "time"],
            write_batch_size=2**16,
            write_page_checksum=True,
        ) as writer,
    ):
        names = []
        for name, columns in scenes:
            rows = columns["row"].size
            if rows:
                arrays = [_to_arrow(columns[column]) for column in SCHEMA.names[1:]]
                scene, time = _repeated(name, rows), _repeated(time_text(name), rows)
                table = pa.Table.from_arrays([scene, *arrays, time], schema=schema)
                writer.write_table(table, rows)
                names.append(name)
        writer.add_key_value_metadata({"scenes": json.dumps(names)})
        if scene_ids is not None:
            writer.add_key_value_metadata({"scene_ids": json.dumps(sorted(scene_ids))})


class PixelFile:
    def __init__(self, path: Path) -> None:
        self._path = path
        with self._faults():
            self._file = pq.ParquetFile(path, pre_buffer=False, page_checksum_verification=True)
            described = {
                key.decode(): text.decode() for key, text in self._file.metadata.metadata.items()
            }
            self.scenes: list[str] = json.loads(described["scenes"])
            self.scene_ids: list[int] | None = json.loads(described.get("scene_ids", "null"))
        self.provenance = Provenance.of(described, path)

    def read(self, scene: str, columns: Sequence[str]) -> Columns:
        with self._faults():
            table = self._file.read_row_group(
                self.scenes.index(scene), list(columns), use_threads=False
            )
        return {name: _to_numpy(table[name]) for name in columns}

    @contextmanager
    def _faults(self) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError, KeyError, AttributeError) as error:
            if getattr(error, "errno", None):
                raise
            raise InputError(f"{self._path} is damaged or truncated.") from None


# Arrow's own conversions import pandas, which costs each job a third of a second and 40 MB.
def _to_arrow(values: Array) -> Any:
    buffer = pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), values.size, [None, buffer])


def _to_numpy(column: Any) -> Array:
    whole = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    return np.from_dlpack(whole)


def _repeated(text: str, rows: int) -> Any:
    encoded = text.encode()
    buffers = [None, pa.py_buffer(np.array([0, len(encoded)], np.int32)), pa.py_buffer(encoded)]
    words = pa.Array.from_buffers(pa.string(), 1, buffers)
    return pa.DictionaryArray.from_arrays(_to_arrow(np.zeros(rows, np.int32)), words)
