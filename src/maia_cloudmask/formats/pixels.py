"""The pixel tables: one Parquet file a DOY bin, one row group a scene."""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from maia_cloudmask.errors import InputError
from maia_cloudmask.formats.atomic import atomic
from maia_cloudmask.formats.provenance import Provenance
from maia_cloudmask.science.layers import Array
from maia_cloudmask.science.recipes import OBSERVABLES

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

Columns = dict[str, Array]


def write_pixels(path: Path, scenes: Iterable[tuple[str, Columns]], provenance: Provenance) -> None:
    described = {key: str(value) for key, value in provenance.attributes("pixels").items()}
    schema = SCHEMA.with_metadata(described)
    with (
        atomic(path) as partial,
        pq.ParquetWriter(
            partial,
            schema,
            compression="zstd",
            compression_level=1,
            use_dictionary=[name for name in SCHEMA.names if name not in _FLOATS],
            use_byte_stream_split=list(_FLOATS),
            write_statistics=["scene"],
            write_batch_size=2**16,
            write_page_checksum=True,
        ) as writer,
    ):
        names = []
        for name, columns in scenes:
            rows = columns["row"].size
            if rows:
                scene = pa.DictionaryArray.from_arrays(np.zeros(rows, np.int32), [name])
                writer.write_table(pa.table({"scene": scene, **columns}, schema), rows)
                names.append(name)
        writer.add_key_value_metadata({"scenes": json.dumps(names)})


class PixelFile:
    def __init__(self, path: Path) -> None:
        self._path = path
        with self._faults():
            self._file = pq.ParquetFile(path, pre_buffer=False, page_checksum_verification=True)
            described = {
                key.decode(): text.decode() for key, text in self._file.metadata.metadata.items()
            }
            self.scenes: list[str] = json.loads(described["scenes"])
        self.provenance = Provenance.of(described, path)

    def read(self, scene: str, columns: Sequence[str]) -> Columns:
        with self._faults():
            table = self._file.read_row_group(
                self.scenes.index(scene), list(columns), use_threads=False
            )
        return {name: table[name].to_numpy() for name in columns}

    @contextmanager
    def _faults(self) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError, KeyError, AttributeError) as error:
            if getattr(error, "errno", None):
                raise
            raise InputError(f"{self._path} is damaged or truncated.") from None
