"""ArcGIS's spatial weights matrix. libpysal's reader needs a path, and sets memory aside by unchecked counts."""

from __future__ import annotations

import struct

from gfl.common.errors import InputError
from gfl.common.phrases import quoted
from gfl.geo.neighbours.listing import Listing
from gfl.geo.read.files.uploads import Upload, reading


def parse_swm(file: Upload) -> Listing:
    """A line of text, two integers, and for each area: its id, a count, ids, weights and their sum."""
    line, _, data = file.data.partition(b"\n")
    parts = line.decode("utf-8", "replace").strip().split(";")
    stated = dict(part.partition("@")[::2] for part in parts)
    has_one_weight = stated.get("FIXEDWEIGHTS", "").lower() == "true"
    signed, count_of = "qQ" if stated.get("HASID64", "").lower() == "true" else "iI"
    pair = struct.Struct(f"<{signed}{count_of}")
    ids, links = [], []
    weights: set[float] = set()
    with reading(file.name, "an ArcGIS weights file"):
        (size, _), position = pair.unpack_from(data), pair.size
        for _ in range(size):
            area, count = pair.unpack_from(data, position)
            position += pair.size
            ids.append(str(area))
            if count:
                layout = struct.Struct(f"<{count}{signed}{1 if has_one_weight else count}dd")
                numbers = layout.unpack_from(data, position)
                position += layout.size
                links += [(str(area), str(other)) for other in numbers[:count]]
                weights.update(numbers[count:-1])
    if position != len(data) or not {other for _, other in links} <= set(ids):
        raise InputError(f"{quoted(file.name)} is not a whole ArcGIS weights file. Export it again.")
    return Listing(ids, links, stated.get("UNIQUEID", parts[0]), True, bool(weights - {1.0}))
