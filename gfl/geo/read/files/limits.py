"""The limits on files, which are checked before the costly work."""

from __future__ import annotations

from gfl.common.errors import InputError
from gfl.common.phrases import quoted

MAX_FILE_BYTES = 2**30
MAX_UNZIPPED_BYTES = 2**30
MAX_ARCHIVE_MEMBERS = 10_000
MAX_AREAS = 300_000
MAX_TABLE_CELLS = 20_000_000
MAX_PACKED_CELLS = 300_000_000  # of delimited text and Parquet, which are held as codes
MAX_INTRICACY = 200_000_000  # a shape's vertices, times its outline's length over its diagonal


class TooLarge(InputError):
    """A file is past one of the stated limits."""


def check_size(name: str, size: int) -> None:
    if size == 0:
        raise InputError(f"{quoted(name)} is empty. Download or save it again.")
    if size > MAX_FILE_BYTES:
        raise TooLarge(
            f"{quoted(name)} is {size / 2**20:,.0f} MB, and the limit is {MAX_FILE_BYTES / 2**30:.2g} GB a file. "
            "Use a generalised map, or cut the file down to what you need."
        )


def check_unzipped_size(name: str, size: int) -> None:
    if size > MAX_UNZIPPED_BYTES:
        raise TooLarge(
            f"{quoted(name)} unpacks to more than the limit of {MAX_UNZIPPED_BYTES / 2**30:g} GB. "
            "Pack only the layer or table that you need."
        )


def check_area_count(name: str, count: int) -> None:
    if count > MAX_AREAS:
        raise TooLarge(
            f"{quoted(name)} has {count:,} shapes, and the limit is {MAX_AREAS:,}. "
            "Use larger areas, or a part of the map."
        )


def check_cell_count(name: str, cells: int, is_packed: bool = False) -> None:
    if cells > (limit := MAX_PACKED_CELLS if is_packed else MAX_TABLE_CELLS):
        raise TooLarge(
            f"{quoted(name)} has more than the limit of {limit:,} cells. "
            f"Keep only the rows and columns that you need{'' if is_packed else ', or save it as CSV'}."
        )
