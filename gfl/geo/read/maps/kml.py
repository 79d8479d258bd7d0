"""KML. Its placemarks become one layer. GDAL sees only their coordinates, so no link can be followed."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import pyogrio
import shapely

from gfl.common.errors import InputError
from gfl.common.phrases import quoted
from gfl.geo.read.files.encodings import decode_map
from gfl.geo.read.files.limits import check_area_count
from gfl.geo.read.files.uploads import Upload, on_disk, reading
from gfl.geo.read.maps.layer import Layer, RawLayer
from gfl.geo.read.tables.table import columns_of_records

_GEOMETRY = (
    *("MultiGeometry", "Polygon", "outerBoundaryIs", "innerBoundaryIs", "LinearRing"),
    *("LineString", "Point", "coordinates"),
)
_CELL = r"<t[dh][^<>]*>((?:[^<]|</?(?:b|i|a|span|font|strong)\b[^<>]*>)*+)</t[dh]>\s*"
_ROW_OF_TWO = re.compile(rf"<tr[^<>]*>\s*{_CELL}{_CELL}</tr>", re.I)


def is_kml(file: Upload) -> bool:
    return bool(re.search(rb"<(\w+:)?kml[\s>]", file.data[:4000].replace(b"\x00", b"")))


def kml_layers(file: Upload, encoding: str | None) -> list[Layer]:
    check_area_count(file.name, len(re.findall(rb"<(?:\w+:)?Placemark[\s>]", file.data)))
    declared = re.search(rb"<\?xml[^>]*encoding=[\"'](?!utf)([\w-]+)", file.data[:200], re.I)
    text, notes = decode_map(file.data, file.name, encoding or (declared[1].decode() if declared else None))
    if "<!ENTITY" in text:
        raise InputError(f"{quoted(file.name)} defines XML entities, which are not read. Export it again.")
    # ArcGIS uses this prefix without declaring it, and Google Earth does not mind.
    text = re.sub(r'\sxsi:\w+="[^"]*"', "", text)
    with reading(file.name, "KML"):
        root = ElementTree.fromstring(text.strip())
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2]
        placemarks = list(_placemarks(root, ""))
    if not placemarks:
        links = " It only links to another file, and links are not followed." if "NetworkLink" in text else ""
        raise InputError(f"{quoted(file.name)} holds no shapes.{links} Export the map with its data inside.")
    decimals = {
        each.get("name", "")
        for each in root.iter("SimpleField")
        if each.get("type", "").endswith(("double", "float"))
    }
    has_polygons = root.find(".//Polygon") is not None
    return [
        Layer(file.stem, len(placemarks), has_polygons, partial(_read, file, placemarks, decimals, notes))
    ]


def _placemarks(parent: Element, folder: str) -> Iterator[tuple[Element, str]]:
    for child in parent:
        if child.tag == "Placemark":
            yield child, folder
        elif child.tag in ("Document", "Folder"):
            yield from _placemarks(child, child.findtext("name") or folder)


def _attributes(placemark: Element) -> dict[str, str]:
    found = {item.get("name", ""): item.text or "" for item in placemark.iter("SimpleData")}
    found |= {item.get("name", ""): item.findtext("value", "") for item in placemark.iter("Data")}
    if not found:  # ArcGIS writes the attributes as a table in the description.
        for row in _ROW_OF_TWO.findall(placemark.findtext("description") or ""):
            name, value = (html.unescape(re.sub(r"<[^<>]*>", "", cell)).strip() for cell in row)
            found[name] = value
    return ({"Name": title} if (title := placemark.findtext("name")) else {}) | found


def _coordinates_only(element: Element) -> str:
    if element.tag == "coordinates":
        text = re.sub(r"\s*,\s*", ",", " ".join((element.text or "").split()))
        if re.search(r"[^-+0-9.eE, ]", text):
            raise ValueError("coordinates that are not numbers")
        return text
    return "".join(
        f"<{part.tag}>{_coordinates_only(part)}</{part.tag}>" for part in element if part.tag in _GEOMETRY
    )


def _read(
    file: Upload, placemarks: list[tuple[Element, str]], decimals: set[str], notes: list[str]
) -> RawLayer:
    with reading(file.name, "KML"):
        bare = "".join(
            f"<Placemark><name>{number}</name>{coordinates}</Placemark>"
            for number, (placemark, _) in enumerate(placemarks)
            if (coordinates := _coordinates_only(placemark))
        )
        shapes = np.full(len(placemarks), shapely.Polygon(), dtype=object)
        document = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{bare}</Document></kml>'
        if bare:
            with on_disk({"layer.kml": document.encode()}) as folder:
                frame = pyogrio.read_dataframe(folder / "layer.kml", on_invalid="fix", force_2d=True)
            shapes[frame["Name"].astype(int)] = np.asarray(frame.geometry.array, dtype=object)
    columns = columns_of_records([_attributes(placemark) for placemark, _ in placemarks])
    for name in decimals & columns.keys():
        with suppress(ValueError):  # Some programs write their own decimal comma all the same.
            columns[name] = [float(cell) if cell else None for cell in columns[name]]
    if len(set(folders := [name for _, name in placemarks])) > 1:
        columns.setdefault("Folder", folders)
    return RawLayer(shapes, columns, "EPSG:4326", list(notes))
