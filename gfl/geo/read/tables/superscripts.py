"""A footnote's mark that is raised only by its format would pass for a digit: 21 with a raised 2, for 212."""

from __future__ import annotations

import io
import re
import zipfile

from gfl.geo.read.files.archives import open_zip
from gfl.geo.read.files.uploads import Upload

_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹", ",")
_XLSX_RUN = re.compile(rb'("superscript"(?:(?!</(?:\w+:)?r>).){0,600}?<(?:\w+:)?t(?: [^>]*)?>)([^<&]*)', re.S)
_ODS_STYLE = re.compile(rb'<style:style style:name="([^"]+)"[^>]*>\s*<[^>]*text-position="(?:super|[1-9])')


def raised(text: str) -> str:
    return text.translate(_RAISED)


def with_real_superscripts(book: Upload) -> bytes:
    """An xlsx or ODS file with its raised digits as the characters for them."""
    archive = open_zip(book)
    texts = [name for name in archive.namelist() if re.search(r"(?i)(sharedstrings|^content)\.xml$", name)]
    # Some programs write a cell's text into the sheet. A large sheet is not worth searching for that.
    texts += [e.filename for e in archive.infolist() if "worksheets/" in e.filename and e.file_size < 2**26]
    changed = {name: new for name in texts if (new := _rewritten(old := archive.read(name))) != old}
    if not changed:
        return book.data
    with zipfile.ZipFile(file := io.BytesIO(), "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, changed.get(name) or archive.read(name))
    return file.getvalue()


def _rewritten(xml: bytes) -> bytes:
    patterns = [_XLSX_RUN] if b'"superscript"' in xml else []
    for style in _ODS_STYLE.findall(xml) if b"text-position" in xml else ():
        patterns.append(re.compile(b'(<text:span text:style-name="' + re.escape(style) + b'">)([^<&]*)'))
    for pattern in patterns:
        xml = pattern.sub(lambda run: run[1] + raised(run[2].decode()).encode(), xml)
    return xml
