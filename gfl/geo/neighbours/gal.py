"""GAL files."""

from __future__ import annotations

import re

from gfl.common.errors import InputError
from gfl.common.phrases import listed, quoted
from gfl.geo.neighbours.listing import Listing


def parse_gal(name: str, header: list[str], words: list[str], id_column: str) -> Listing:
    """libpysal's reader needs a path, turns 01001 into 1001, and does not check the counts."""
    ids, links = [], []
    position = 0
    while position < len(words):
        area, count = words[position], "".join(words[position + 1 : position + 2])
        if not re.fullmatch("[0-9]{1,9}", count) or position + 2 + int(count) > len(words):
            raise InputError(
                f"{quoted(name)} is not a whole GAL file: the entry for {quoted(area)} lacks its number of "
                "neighbours, or that many ids. Export it again."
            )
        ids.append(area)
        links += [(area, other) for other in words[position + 2 : position + 2 + int(count)]]
        position += 2 + int(count)
    stated = header[min(1, len(header) - 1)]
    strangers = sorted({other for _, other in links} - set(ids))
    if stated != str(len(set(ids))) or len(set(ids)) < len(ids):
        raise InputError(
            f"{quoted(name)} is not a whole GAL file: its first line promises {quoted(stated)} "
            "areas, and it has "
            f"{len(ids):,} entries for {len(set(ids)):,}. Export it again."
        )
    if strangers:
        raise InputError(
            f"{quoted(name)} gives {listed(strangers)} as a neighbour, with no entry of its own. "
            "Export it again."
        )
    return Listing(ids, links, id_column, is_complete=True)
