"""JSON as one document, or as a sequence of them."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from typing import Any

from gfl.geo.read.files.uploads import Upload

_BETWEEN = re.compile(r"[\s\x1e,]*")


def is_json(file: Upload) -> bool:
    """By its name, or its first characters in UTF-8 or UTF-16. A CSV may start with a bracket too, as in ``[Code]``."""
    start = file.data[:400].replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe\x1e \t\r\n")
    return "json" in file.suffix or bool(re.match(rb'\{|\[\s*[\[{"\]]', start))


def parse_documents(text: str, on_object: Callable[[dict[str, Any]], Any] | None = None) -> list[Any]:
    """One document, or one for each line or record separator."""
    decoder, documents, end = json.JSONDecoder(object_hook=on_object, strict=False), [], 0
    while (gap := _BETWEEN.match(text, end)) and gap.end() < len(text):
        document, end = decoder.raw_decode(text, gap.end())
        documents.append(document)
    return documents
