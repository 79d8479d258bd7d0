"""Parquet tables."""

from __future__ import annotations

import io
from typing import Any

from gfl.geo.files.limits import check_cell_count, check_unzipped_size
from gfl.geo.files.uploads import Upload, reading
from gfl.geo.tables.table import Columns, is_binary

PARQUET_START = b"PAR1"


def checked_metadata(file: Upload) -> Any:
    """The file's footer, if what it describes is within the limits."""
    from pyarrow import parquet

    with reading(file.name, "Parquet"):
        about = parquet.read_metadata(io.BytesIO(file.data))
        unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
    check_unzipped_size(file.name, unpacked)
    check_cell_count(file.name, about.num_rows * about.num_columns)
    return about


def read_parquet(file: Upload) -> Columns:
    """Every stored column, an index among them, other than binary ones such as shapes."""
    from pyarrow import parquet

    checked_metadata(file)
    with reading(file.name, "Parquet"):
        table = parquet.ParquetFile(io.BytesIO(file.data)).read()
        table.validate(full=True)
        columns = {
            name: column.to_pylist() for name, column in zip(table.column_names, table.columns, strict=True)
        }
    return {name: cells for name, cells in columns.items() if not any(map(is_binary, cells))}
