"""Delimited text. Arrow reads the rows of the usual width, and hands back titles, footnotes and other odd ones."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
from pyarrow import compute
from pyarrow import csv as arrow_csv

from gfl.common.errors import InputError
from gfl.common.phrases import quoted
from gfl.geo.read.files.limits import check_cell_count
from gfl.geo.read.tables.column import Column
from gfl.geo.read.tables.sheet import Sheet

_TOP_ROWS = 2000
_BLOCK = 2**25  # bytes, and so the longest row
_PACKED = pa.dictionary(pa.int32(), pa.string())


def read_delimited(data: bytes, name: str, separator: str) -> Sheet:
    """``data`` is UTF-8, and its lines end with a line feed."""
    if not separator.isascii():
        data, separator = data.replace(separator.encode(), b"\x1f"), "\x1f"
    top = list(itertools.islice(_rows((line.decode() for line in io.BytesIO(data)), separator), _TOP_ROWS))
    width = max(Counter(filter(None, map(len, top))).most_common(1), default=(1, 0))[0]
    check_cell_count(name, data.count(b"\n") * width, is_packed=True)
    usual, odd = _usual_and_odd_rows(data, name, separator, width)
    widths = np.full(len(usual) + len(odd), width)
    widths[list(odd)] = list(map(len, odd.values()))
    check_cell_count(name, int(widths.max(initial=0)) * len(widths), is_packed=True)
    is_odd = np.isin(np.arange(len(widths)), list(odd))
    order = np.where(is_odd, len(usual) + np.cumsum(is_odd), np.cumsum(~is_odd)) - 1
    has_quotes, columns = b'"' in data, []
    for at in range(widths.max(initial=0)):
        own = usual[at].chunks if at < width else [pa.repeat("", len(usual)).dictionary_encode()]
        others = pa.array([row[at] if at < len(row) else "" for row in odd.values()], pa.string())
        cells = pa.chunked_array([*own, others.dictionary_encode()], _PACKED).combine_chunks()
        codes = cells.indices.to_numpy()[order] if odd else cells.indices.to_numpy()
        levels = cells.dictionary
        if has_quotes:
            _check_quotes_close(levels, codes, widths != width, width, name, separator)
            levels = compute.replace_substring_regex(levels, r'^ +"(.*)" *$', r"\1")
        trimmed = compute.utf8_trim_whitespace(levels).dictionary_encode()
        columns.append(Column(trimmed.indices.to_numpy()[codes], trimmed.dictionary))
    return Sheet(top, columns, widths, separator)


def _rows(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    csv.field_size_limit(2**31 - 1)  # A column of shapes as text is longer than the default allows.
    return (
        list(map(str.strip, row)) for row in csv.reader(lines, delimiter=separator, skipinitialspace=True)
    )


def _usual_and_odd_rows(
    data: bytes, name: str, separator: str, width: int
) -> tuple[pa.Table, dict[int, list[str]]]:
    odd: dict[int, list[str]] = {}

    def set_aside(row: arrow_csv.InvalidRow) -> str:
        odd[row.number - 1] = next(_rows([row.text], separator), [])
        return "skip"

    names = list(map(str, range(width)))
    try:
        usual = arrow_csv.read_csv(
            pa.BufferReader(data or b"\n"),
            arrow_csv.ReadOptions(use_threads=False, block_size=_BLOCK, column_names=names),
            arrow_csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, _PACKED)),
        )
    except pa.ArrowInvalid:
        raise InputError(
            f"{quoted(name)} has a row of over {_BLOCK // 2**20} MB, as when a quotation mark is never closed. "
            "Remove or close it."
        ) from None
    return usual, odd


def _check_quotes_close(
    levels: pa.Array, codes: np.ndarray, is_odd: np.ndarray, width: int, name: str, separator: str
) -> None:
    """A cell of several lines may really be rows of the table."""
    for code in np.flatnonzero(compute.match_substring(levels, "\n").to_numpy(False))[:_TOP_ROWS]:
        later = levels[code].as_py().split("\n")[1:]
        full = sum(line.count(separator) == width - 1 and bool(re.search(r"\d", line)) for line in later)
        if width > 1 and full and full >= len(later) / 2:
            row = int(np.argmax(codes == code))
            if full > 1 or is_odd[row]:
                raise InputError(
                    f"A quotation mark on line {row + 1:,} of {quoted(name)} is never closed, so the rows after it "
                    "run together. Remove or close it."
                )
