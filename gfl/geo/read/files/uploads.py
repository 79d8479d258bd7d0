"""Files as bytes."""

from __future__ import annotations

import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path, PurePosixPath
from typing import Any

from gfl.common.errors import InputError
from gfl.common.phrases import quoted
from gfl.geo.read.files.limits import (
    MAX_FILE_BYTES,
    check_size,
    check_unzipped_size,
)

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
GEODATABASE_PARTS = (".gdbtable", ".gdbtablx")
LOG_SUFFIX = "-wal"


@dataclass(frozen=True)
class Upload:
    """A file's name and content. The name is a label, and is never used as a path.

    A user's own frame needs no reading, so it has its ``table`` in place of any data.
    """

    name: str
    data: bytes = field(repr=False)
    table: Any = field(default=None, repr=False)
    last_read: dict[object, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name).stem

    @property
    def is_part(self) -> bool:
        """Whether it is one of the several files of a map, some of which may be empty."""
        return self.suffix in (*SHAPEFILE_PARTS, *GEODATABASE_PARTS) or self.suffix.endswith(LOG_SUFFIX)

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
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # A panic in a reader written in Rust is no Exception.
        raise InputError(
            f"{quoted(name)} could not be read as {kind}. It may be damaged, cut short, or of a kind that gfl "
            "does not know. Download it again, or save it in another format."
        ) from error


@contextmanager
def on_disk(files: Mapping[str, bytes]) -> Iterator[Path]:
    """A temporary folder with these files, for a reader that needs a path. The names must be our own."""
    with tempfile.TemporaryDirectory(prefix="gfl-", ignore_cleanup_errors=True) as folder:
        for name, data in files.items():
            Path(folder, name).parent.mkdir(exist_ok=True)
            Path(folder, name).write_bytes(data)
        yield Path(folder)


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
    """The file at ``path`` with the parts beside it that belong to it, or the tables of a .gdb folder."""
    path = Path(path)
    if path.suffix.lower() == ".gdb" and path.is_dir():
        tables = [file for file in sorted(path.iterdir()) if file.suffix.lower() in GEODATABASE_PARTS]
        check_unzipped_size(path.name, sum(file.stat().st_size for file in tables))
        if tables:
            return [Upload(f"{path.name}/{file.name}", read_file(file, True).data) for file in tables]
    first = read_file(path)
    if first.data.startswith(b"SQLite"):
        log = path.with_name(path.name + LOG_SUFFIX)
        return [first, read_file(log, may_be_empty=True) if log.is_file() else Upload(log.name, b"")]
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
