"""dBASE tables, alone or as a shapefile's attributes."""

from __future__ import annotations

import codecs
import re
from contextlib import suppress

from gfl.common.errors import InputError
from gfl.common.phrases import quoted
from gfl.geo.read.files.encodings import check_encoding, detect_encoding
from gfl.geo.read.files.limits import check_cell_count
from gfl.geo.read.files.uploads import Upload, on_disk, reading
from gfl.geo.read.tables.table import Columns, columns_of

# Latin-1 keeps every byte, so that the real encoding can be chosen after seeing all the text.
KEEPS_BYTES = "ISO-8859-1"

# The language driver in byte 29 of the header, by code page. 87 means only "this computer's own".
_DRIVERS = {
    "cp437": (1, 9, 11, 13, 15, 17, 21, 24, 25, 27),
    "cp850": (2, 10, 14, 16, 18, 20, 22, 26, 29, 37, 55),
    "cp1252": (3, 88, 89),
    "mac_roman": (4,),
    "mac_cyrillic": (150,),
    "mac_latin2": (151,),
    "mac_greek": (152,),
    "cp852": (31, 34, 35, 64, 100, 135),
    "cp865": (8, 23, 102),
    "cp866": (38, 101),
    "cp860": (36,),
    "cp861": (103,),
    "cp863": (28, 108),
    "cp737": (106, 134),
    "cp857": (107, 136),
    "cp874": (80, 124),
    "cp932": (19, 123),
    "gb18030": (77, 122),
    "cp949": (78, 121),
    "cp950": (79, 120),
    "cp1250": (200,),
    "cp1251": (201,),
    "cp1253": (203,),
    "cp1254": (202,),
    "cp1255": (125,),
    "cp1256": (126,),
    "cp1257": (204,),
}
_MAC_PAGES = {"10000": "mac_roman", "10006": "mac_greek", "10007": "mac_cyrillic", "10029": "mac_latin2"} | {
    "10079": "mac_iceland",
    "10081": "mac_turkish",
}
# Programs write these whatever the text is in, so they state nothing.
_WRITTEN_BY_DEFAULT = ("cp437", "cp850", "cp1252")


def _layout(data: bytes) -> tuple[int, int, int]:
    """The number of records, and the lengths of the header and of a record."""
    records, header, record = (int.from_bytes(data[a:b], "little") for a, b in ((4, 8), (8, 10), (10, 12)))
    return records, header, record


def is_dbf(file: Upload) -> bool:
    data = file.data
    return len(data) > 64 and data[7] == 0 and data[42] == 0 and data[43] in b"CNFDLMIBY@T+O"


def record_count(file: Upload) -> int:
    records, header, record = _layout(file.data)
    if header < 32 or len(file.data) < header + records * record - 1:
        raise InputError(f"{quoted(file.name)} is cut short, or not a dBASE table. Download it again.")
    return records


def read_dbf(file: Upload, encoding: str | None) -> tuple[Columns, str]:
    """The columns, and the encoding if it had to be guessed."""
    import pyogrio

    check_cell_count(file.name, record_count(file) * (_layout(file.data)[1] // 32 - 1))
    with on_disk({"table.dbf": file.data}) as folder, reading(file.name, "a dBASE table"):
        frame = pyogrio.read_dataframe(folder / "table.dbf", encoding=KEEPS_BYTES, read_geometry=False)
    return decoded_columns(columns_of(frame), file, b"", encoding, "--encoding")[:2]


def decoded_columns(
    columns: Columns, file: Upload, cpg: bytes, encoding: str | None, flag: str
) -> tuple[Columns, str, str]:
    """Columns that were read as `KEEPS_BYTES`, in their real encoding. If that is a guess: which, and why."""
    texts = {*columns, *(cell for column in columns.values() for cell in column if isinstance(cell, str))}
    raw = {text: text.encode("latin-1", "replace") for text in sorted(texts) if not text.isascii()}
    guessed = why = ""
    if encoding is not None:
        check_encoding(encoding, flag)
    elif raw and not (
        detected := detect_encoding(b"\n".join(map(_whole_characters, raw.values())))
    ).startswith("utf"):
        in_cpg = _in_cpg(cpg)
        encoding = in_cpg if in_cpg not in (None, "utf-8", "ascii") else _in_header(file)
        if encoding is None:
            encoding = guessed = detected
            why = "is not in the encoding that its .cpg states" if in_cpg else "has no stated encoding"
    decoded = {text: data.decode(encoding or "utf-8", "replace") for text, data in raw.items()}
    columns = {
        decoded.get(name, name): [
            decoded.get(cell, cell) if isinstance(cell, str) else cell for cell in column
        ]
        for name, column in columns.items()
    }
    return columns, guessed, why


def _whole_characters(cell: bytes) -> bytes:
    """A fixed-width field of UTF-8 may cut its last character in two."""
    has_others = re.search(rb"[\xc2-\xef][\x80-\xbf]", cell)
    return re.sub(rb"([\xc2-\xdf]|[\xe0-\xef][\x80-\xbf]?)$", b"", cell) if has_others else cell


def _in_cpg(cpg: bytes) -> str | None:
    name = cpg.decode("ascii", "ignore").strip().removeprefix("ANSI ").removeprefix("OEM ")
    name = re.sub(r"^8859[-_]?", "iso8859-", name)
    name = _MAC_PAGES.get(name.lower().removeprefix("cp"), name)
    with suppress(InputError):
        return (
            codecs.lookup(check_encoding(f"cp{name}" if name.isdigit() else name, "")).name if name else None
        )
    return None


def _in_header(file: Upload) -> str | None:
    page = next((page for page, drivers in _DRIVERS.items() if file.data[29] in drivers), None)
    return None if page in _WRITTEN_BY_DEFAULT else page
