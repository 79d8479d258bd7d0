"""Files as bytes."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path, PurePosixPath

from gfl.errors import InputError
from gfl.geo.files.limits import (
    MAX_FILE_BYTES,
    check_size,
)
from gfl.geo.wording import quoted

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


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
