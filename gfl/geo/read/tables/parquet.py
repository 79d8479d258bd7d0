"""Parquet. A small file can repeat one long text many times, so what it unpacks to is measured first."""

from __future__ import annotations

import io
from collections.abc import Iterator
from typing import Any

import pyarrow as pa
from pyarrow import compute, parquet

from gfl.geo.read.files import limits
from gfl.geo.read.files.uploads import Upload, reading
from gfl.geo.read.tables.column import Column, is_binary

PARQUET_START = b"PAR1"


def checked_metadata(file: Upload) -> Any:
    """The file's footer, if what it holds is within the limits."""
    with reading(file.name, "Parquet"):
        about = parquet.read_metadata(io.BytesIO(file.data))
        groups = [about.row_group(group) for group in range(about.num_row_groups)]
        chunks = [group.column(at) for group in groups for at in range(about.num_columns)]
        limits.check_unzipped_size(file.name, sum(group.total_byte_size for group in groups))
        limits.check_cell_count(file.name, sum(chunk.num_values for chunk in chunks), is_packed=True)
        unpacked = 0
        for size in _sizes(file, [chunk for chunk in chunks if "BYTE_ARRAY" in chunk.physical_type]):
            limits.check_unzipped_size(file.name, unpacked := unpacked + size)
    return about


def _sizes(file: Upload, chunks: list[Any]) -> Iterator[int]:
    """Of the text, a batch at a time. A dictionary is measured as it is, and other text is no longer than its chunk."""
    names = sorted({chunk.path_in_schema for chunk in chunks})
    drawn_out = [
        chunk for chunk in chunks if "DELTA_BYTE_ARRAY" in chunk.encodings or "FIXED" in chunk.physical_type
    ]
    packed = set(names) - {chunk.path_in_schema for chunk in drawn_out}
    rows = max(2**28 // max((chunk.total_uncompressed_size for chunk in drawn_out), default=1), 64)
    reader = parquet.ParquetFile(io.BytesIO(file.data), read_dictionary=sorted(packed))
    for batch in reader.iter_batches(min(rows, 2**20), columns=names) if names else ():
        yield from map(_size, batch.columns)


def _size(array: pa.Array) -> int:
    if pa.types.is_dictionary(array.type):
        return compute.sum(compute.binary_length(array.dictionary).take(array.indices)).as_py() or 0
    if pa.types.is_struct(array.type):
        return sum(map(_size, array.flatten()))
    return _size(array.values) if pa.types.is_nested(array.type) else array.nbytes


def read_parquet(file: Upload) -> dict[str, Column]:
    """Every stored column, an index among them, other than lists and binary ones such as shapes."""
    checked_metadata(file)
    columns = {}
    with reading(file.name, "Parquet"):
        table = parquet.ParquetFile(io.BytesIO(file.data)).read()
        table.validate(full=True)
        for name, column in zip(table.column_names, table.columns, strict=True):
            plain = column.cast(column.type.value_type) if pa.types.is_dictionary(column.type) else column
            if not pa.types.is_nested(plain.type):
                encoded = plain.combine_chunks().dictionary_encode("encode")
                if not any(map(is_binary, levels := encoded.dictionary.to_pylist())):
                    columns[name] = Column.of(levels).spread(encoded.indices.to_numpy())
    return columns
