"""Files as bytes, the limits on them, and archives. An archive is only ever opened in memory."""

from __future__ import annotations

import gzip
import io
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path, PurePosixPath

from gfl.errors import InputError
from gfl.geo.wording import quoted

MAX_FILE_BYTES = 200 * 2**20
MAX_UNZIPPED_BYTES = 2**30
MAX_ARCHIVE_MEMBERS = 10_000
MAX_AREAS = 50_000
MAX_TABLE_CELLS = 20_000_000

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
MAP_SUFFIXES = (*SHAPEFILE_PARTS, ".geojson", ".json", ".topojson", ".gpkg", ".parquet", ".geoparquet")
TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".prn", ".psv", ".xlsx", ".xlsm", ".xls")
NEIGHBOUR_SUFFIXES = (".gal", ".gwt")
_SIDECARS = (".sbn", ".sbx", ".qix", ".qpj", ".qmd", ".xml", ".fix", ".cst", ".ain", ".aih", ".atx")


class TooLarge(InputError):
    """A file is past one of the stated limits."""


@dataclass(frozen=True)
class Upload:
    """A file's name and content. The name is a label, and is never used as a path."""

    name: str
    data: bytes = field(repr=False)

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name).stem

    @property
    def is_zip(self) -> bool:
        return self.data[:4] in (b"PK\x03\x04", b"PK\x05\x06")


@contextmanager
def reading(name: str, kind: str) -> Iterator[None]:
    """Turn whatever a third-party reader raises on a damaged file into one plain message."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{quoted(name)} could not be read as {kind}: it is damaged, cut short or of another kind. "
            "Download or save it again."
        ) from error


def check_size(name: str, size: int) -> None:
    if size == 0:
        raise InputError(f"{quoted(name)} is empty. Download or save it again.")
    if size > MAX_FILE_BYTES:
        raise TooLarge(
            f"{quoted(name)} is {size / 2**20:,.0f} MB, and the limit is {MAX_FILE_BYTES // 2**20} "
            "MB a file. "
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


def read_file(path: str | PathLike[str], may_be_empty: bool = False) -> Upload:
    path = Path(path)
    try:
        if path.is_dir():
            raise InputError(f"“{path}” is a folder. Name the file in it.")
        if (size := path.stat().st_size) or (path.is_file() and not may_be_empty):
            check_size(path.name, size)
        with path.open("rb") as file:
            return Upload(path.name, file.read(MAX_FILE_BYTES + 1) if size == 0 else file.read())
    except FileNotFoundError:
        raise InputError(f"There is no file “{path}”. Check its name and folder.") from None
    except OSError as error:
        raise InputError(f"“{path}” could not be opened: {error.strerror}.") from None


def read_map_files(path: str | PathLike[str]) -> list[Upload]:
    """The file at ``path``, and the other parts beside it if it belongs to a shapefile."""
    path = Path(path)
    first = read_file(path)
    if first.suffix not in SHAPEFILE_PARTS:
        return [first]
    others = [
        other
        for other in sorted(path.parent.iterdir())
        if other.stem.lower() == path.stem.lower()
        and other.suffix.lower() in SHAPEFILE_PARTS
        and other.suffix.lower() != first.suffix
    ]
    return [first, *(read_file(other, may_be_empty=True) for other in others)]


def _is_litter(name: str) -> bool:
    parts = PurePosixPath(name.replace("\\", "/")).parts
    return not parts or "__MACOSX" in parts or parts[-1].startswith((".", "~$"))


def open_zip(upload: Upload) -> zipfile.ZipFile:
    """Open an archive whose listing is within the limits. zipfile never reads past a listed size."""
    with reading(upload.name, "a zip archive"):
        archive = zipfile.ZipFile(io.BytesIO(upload.data))
    members = archive.infolist()
    if len(members) > MAX_ARCHIVE_MEMBERS:
        raise TooLarge(
            f"{quoted(upload.name)} holds {len(members):,} files, and the limit is {MAX_ARCHIVE_MEMBERS:,}. "
            "Pack only the files that you need."
        )
    check_unzipped_size(upload.name, sum(member.file_size for member in members))
    if any(member.flag_bits & 1 for member in members):
        raise InputError(f"{quoted(upload.name)} has a password. Unzip it yourself and use the files inside.")
    return archive


def is_workbook(upload: Upload) -> bool:
    return upload.is_zip and "[Content_Types].xml" in open_zip(upload).namelist()


def unpack(upload: Upload, suffixes: Sequence[str]) -> list[Upload]:
    """The files with these suffixes in a zip (or in a zip inside it), a gzip's content, or the file itself."""
    if upload.data[:2] == b"\x1f\x8b":
        return [_gunzip(upload)]
    if not upload.is_zip or is_workbook(upload):
        return [upload]
    found = _members(upload, (*suffixes, ".zip"))
    inner = [member for member in found if member.suffix == ".zip"]
    found = [member for member in found if member.suffix != ".zip"]
    inner_size = sum(entry.file_size for member in inner for entry in open_zip(member).infolist())
    check_unzipped_size(upload.name, inner_size + sum(len(member.data) for member in found))
    for archive in inner:
        found += [Upload(f"{archive.stem}/{file.name}", file.data) for file in _members(archive, suffixes)]
    return sorted(found, key=lambda member: member.name)


def _members(upload: Upload, suffixes: Sequence[str]) -> list[Upload]:
    with open_zip(upload) as archive, reading(upload.name, "a zip archive"):
        members = []
        for entry in archive.infolist():
            if entry.filename.lower().endswith(tuple(suffixes)) and not _is_litter(entry.filename):
                if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    # Only deflate is unpacked in bounded steps, whatever size the listing claims.
                    raise InputError(
                        f"{quoted(upload.name)} uses an unusual compression. Unzip it and use the "
                        "files inside."
                    )
                with archive.open(entry) as file:
                    members.append(Upload(entry.filename.replace("\\", "/"), file.read(entry.file_size + 1)))
        return members


def _gunzip(upload: Upload) -> Upload:
    with reading(upload.name, "a gzip archive"), gzip.open(io.BytesIO(upload.data)) as file:
        size = 0
        while chunk := file.read(2**22):
            size += len(chunk)
            check_unzipped_size(upload.name, size)
        file.seek(0)
        return Upload(upload.stem if upload.suffix == ".gz" else upload.name, file.read())


def role(upload: Upload) -> str:
    """What a dropped file is: ``map``, ``table``, ``neighbours``, ``litter`` or ``unknown``."""
    if _is_litter(upload.name) or upload.suffix in _SIDECARS:
        return "litter"
    names = [upload.name.lower().removesuffix(".gz")]
    if upload.is_zip and not is_workbook(upload):
        names = [name.lower() for name in open_zip(upload).namelist() if not _is_litter(name)]
    for kind, suffixes in (
        ("map", tuple(suffix for suffix in MAP_SUFFIXES if suffix != ".json")),
        ("table", (".csv", ".tsv", ".xlsx", ".xls", ".ods")),
        ("map", (".json", ".zip")),
        ("table", TABLE_SUFFIXES),
        ("neighbours", NEIGHBOUR_SUFFIXES),
    ):
        if any(name.endswith(suffixes) for name in names):
            return kind
    return "unknown"
