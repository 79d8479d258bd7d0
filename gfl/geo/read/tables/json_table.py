"""JSON tables, in the layouts that agencies' services and pandas write."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from gfl.common.errors import InputError
from gfl.common.phrases import quoted
from gfl.geo.read.files.json_text import parse_documents
from gfl.geo.read.files.limits import check_cell_count
from gfl.geo.read.files.uploads import reading
from gfl.geo.read.tables.table import Columns, columns_of_records

_DEEPEST = 4


def read_json(text: str, name: str) -> Columns | list[list[Any]]:
    """Named columns, or rows whose header is still to be found."""
    check_cell_count(name, text.count(","))
    with reading(name, "JSON"):
        documents = parse_documents(text)
        document = documents[0] if len(documents) == 1 else documents
        if isinstance(document, dict) and ("dimension" in document or "dataSets" in document):
            raise InputError(f"{quoted(name)} is JSON-stat or SDMX. Download the same table as CSV.")
        tables = list(_tables(document, 0))
    if not tables:
        raise InputError(f"{quoted(name)} is JSON, but holds no list of rows. Download the table as CSV.")
    # Services put their rows beside small tables of their own, such as the columns' descriptions.
    data = [
        table
        for table in tables
        if not any(_describes(table, other) for other in tables if other is not table)
    ]
    return max(
        data or tables,
        key=lambda table: len(table if isinstance(table, list) else next(iter(table.values()))),
    )


def _describes(table: Columns | list[list[Any]], other: Columns | list[list[Any]]) -> bool:
    """Whether it has a row for each column of the other."""
    if isinstance(table, list):
        return False
    if isinstance(other, list):
        return "name" in table and len(table["name"]) == len(other[0]) and "type" in "".join(table).lower()
    return any(len(other.keys() & set(map(str, cells))) > len(other) / 2 for cells in table.values())


def _is_plain(value: Any) -> bool:
    return not isinstance(value, list | dict)


def _all(kind: type, values: Any) -> bool:
    return len(values) > 1 and all(isinstance(value, kind) for value in values)


def _tables(node: Any, depth: int) -> Iterator[Any]:
    if _is_plain(node) or depth > _DEEPEST:
        return
    if isinstance(node, list) and _all(list, node):
        yield node
    elif isinstance(node, list) and _all(dict, node):
        if columns := columns_of_records([_flattened(record) for record in node]):
            yield columns
    elif isinstance(node, dict) and (table := _from_object(node)):
        yield table
    else:
        for child in node.values() if isinstance(node, dict) else node:
            yield from _tables(child, depth + 1)


def _from_object(node: dict[str, Any]) -> Any:
    values = list(node.values())
    names = (
        node.get("columns")
        or node.get("headers")
        or node.get("fields")
        or _flattened(node).get("meta.view.columns")
    )
    rows = node.get("data") or node.get("rows")
    if isinstance(names, list) and isinstance(rows, list) and _all(list, rows):
        header = [name.get("name") if isinstance(name, dict) else name for name in names]
        return [header, *rows] if "index" not in node else _with_index(header, node["index"], rows)
    if _all(list, values) and len(set(map(len, values))) == 1 and all(map(_is_plain, values[0])):
        return node
    if len(values) > 1 and all(map(_is_plain, values)):
        return {"key": list(node), "value": values}
    if _all(dict, values) and all(_is_plain(cell) for value in values for cell in value.values()):
        inner = columns_of_records(values)
        if not _is_by_column(values, len(inner)):
            return {"key" if "key" not in inner else "": list(node)} | inner
        return {"": list(inner)} | {name: [cells.get(row) for row in inner] for name, cells in node.items()}
    return None


def _with_index(header: list[Any], index: list[Any], rows: list[list[Any]]) -> Columns:
    return {"": index} | dict(zip(header, map(list, zip(*rows, strict=True)), strict=True))


def _is_by_column(values: list[dict[str, Any]], inner_keys: int) -> bool:
    """A column's cells are of one type, where a row mixes text and numbers. Failing that, rows outnumber columns."""
    mixes = any(len({isinstance(c, str) for c in value.values() if c is not None}) > 1 for value in values)
    kinds = {isinstance(cell, str) for value in values for cell in value.values() if cell is not None}
    return not mixes and (inner_keys > len(values) or len(kinds) > 1)


def _flattened(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat = {}
    for name, value in record.items():
        if name == "geometry" and isinstance(value, dict):
            continue
        if not isinstance(value, dict):
            flat[prefix + name] = value
        else:
            is_wrapper = not prefix and name in ("attributes", "properties", "fields")
            flat |= _flattened(value, "" if is_wrapper else f"{prefix}{name}.")
    return flat
