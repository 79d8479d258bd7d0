"""Zips and gzips, which are only ever opened in memory."""

from __future__ import annotations

import gzip
import io
import zipfile
from collections.abc import Sequence
from pathlib import PurePosixPath

from gfl.common.errors import InputError
from gfl.common.phrases import quoted
from gfl.geo.read.files.limits import (
    MAX_ARCHIVE_MEMBERS,
    TooLarge,
    check_unzipped_size,
)
from gfl.geo.read.files.uploads import Upload, reading

_ZIPS = (".zip", ".kmz")
_OTHER_ARCHIVES = (b"7z\xbc\xaf", b"Rar!\x1a", b"\xfd7zXZ", b"BZh91AY")


def is_litter(name: str) -> bool:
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
    """Whether a zip is a document of Microsoft Office or OpenDocument."""
    return upload.is_zip and not {"[Content_Types].xml", "content.xml"}.isdisjoint(
        open_zip(upload).namelist()
    )


def unpack(upload: Upload, suffixes: Sequence[str]) -> list[Upload]:
    """The files with these suffixes in a zip (or in a zip inside it), a gzip's content, or the file itself."""
    if upload.data[:2] == b"\x1f\x8b":
        upload = _gunzip(upload)
    if upload.data.startswith(_OTHER_ARCHIVES) or upload.data[257:263] in (b"ustar\x00", b"ustar "):
        raise InputError(
            f"{quoted(upload.name)} is an archive, but not a zip. Unpack it and use the files inside."
        )
    if not upload.is_zip or is_workbook(upload):
        return [upload]
    found = _members(upload, (*suffixes, *_ZIPS))
    inner = [member for member in found if member.suffix in _ZIPS]
    found = [member for member in found if member.suffix not in _ZIPS]
    inner_size = sum(entry.file_size for member in inner for entry in open_zip(member).infolist())
    check_unzipped_size(upload.name, inner_size + sum(len(member.data) for member in found))
    for archive in inner:
        found += [Upload(f"{archive.stem}/{file.name}", file.data) for file in _members(archive, suffixes)]
    return sorted(found, key=lambda member: member.name)


def packed(parts: Sequence[Upload]) -> Upload:
    """A shapefile's parts as one file, under the name of its .shp."""
    if len(parts) == 1:
        return parts[0]
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for part in parts:
            archive.writestr(zipfile.ZipInfo(part.name), part.data)
    return Upload(min(parts, key=lambda part: part.suffix != ".shp").name, content.getvalue())


def _members(upload: Upload, suffixes: Sequence[str]) -> list[Upload]:
    with open_zip(upload) as archive, reading(upload.name, "a zip archive"):
        members = []
        for entry in archive.infolist():
            if entry.filename.lower().endswith(tuple(suffixes)) and not is_litter(entry.filename):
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
