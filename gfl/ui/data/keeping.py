"""Which of the user's choices still fit, once a file is another or is read another way."""

from __future__ import annotations

from collections.abc import Callable, Collection
from contextlib import suppress
from functools import partial
from typing import Any

from gfl.common.errors import InputError
from gfl.geo.load import Sources
from gfl.geo.options import NEIGHBOUR_RULES, NONE, DataOptions
from gfl.geo.read.tables.table import Table
from gfl.ui.data.roles import OF_MEASURES

_READING_A_MAP = ("layer", "crs", "map_encoding", "map_name", "grid")
_READING_A_TABLE = ("sheet", "encoding", "separator", "skip_rows", "header_rows", "wide")
_OF_CELLS = "decimal missing zero brackets blank suppressed_below running_totals population_once".split()
_OF_ROWS = "points_crs dates since until by absent_zero modelled per accept_near".split()
_OF_A_TABLE = (*_READING_A_TABLE, *OF_MEASURES, *_OF_CELLS, *_OF_ROWS)
_COLUMNS = (
    "value count population expected controls se moe lower upper baseline_se baseline_population "
    "table_key map_key time strata covariate x_column y_column name regions_from"
).split()


def what_fits(
    said: dict[str, Any], before: DataOptions, old: Sources, new: Sources, keep: Collection[str] = ()
) -> tuple[dict[str, Any], list[str]]:
    """Those choices, and the columns and areas of the others. ``before`` read the ``old`` files."""
    said, dropped = dict(said), list[str]()

    def attempt(step: Callable[[DataOptions], Any], options: DataOptions | None = None) -> Any:
        with suppress(InputError):
            reading = {
                name: said[name]
                for name in (*_READING_A_MAP, *_READING_A_TABLE, "count_rows", "sum")
                if name in said
            }
            return step(options or DataOptions(**reading))

    def forget(names: Collection[str]) -> None:
        for name in set(names) - set(keep):
            said.pop(name, None)

    def keep_if(option: str, fits: Callable[[Any], object]) -> None:
        given = [said[option]] if isinstance(said.get(option), str) else list(said.get(option, ()))
        if lost := [each for each in given if not fits(each)]:
            dropped.extend(map(str, lost))
            kept = [each for each in given if each not in lost]
            if kept and option not in ("table_key", "map_key", "time"):  # Half of those is none.
                said[option] = kept
            else:
                del said[option]

    if not keep and not _are_alike(attempt(old.value_table, before), attempt(new.value_table)):
        dropped += [said[name] for name in ("value", "count", "population") if said.get(name, NONE) != NONE]
        forget(_OF_A_TABLE)
        if old.table_file and old.table_file != new.table_file and new.population_file is old.population_file:
            new.population_file = None  # They came for the other table.
    maps = attempt(old.map, before), attempt(new.map)
    if not keep and not _are_alike(*(each and each.attributes for each in maps)):
        forget((*_READING_A_MAP, "tolerance"))
        if maps[0] and said.get("neighbors", "rook") not in NEIGHBOUR_RULES:
            dropped.append(said.pop("neighbors"))
            new.neighbour_file = None
    table, source, second = attempt(new.value_table), attempt(new.map), attempt(new.second_table)
    if table is None or source is None:  # Nothing can be judged until the files can be read.
        return said, dropped
    tables = [table, source.attributes, *([second.table] if second else [])]
    for option in _COLUMNS:
        keep_if(
            option, partial(_is_in_any, {"table_key": tables[:1], "map_key": tables[1:2]}.get(option, tables))
        )
    for option, holder in (("where", table), ("case", table), ("only", source.attributes)):
        keep_if(option, partial(_is_met, holder))
    keep_if(
        "baseline",
        lambda baseline: table.has(baseline) or _is_met(table, baseline),
    )
    keys = {name: said[name] for name in ("map_key", "table_key", "only") if name in said}
    if areas := attempt(lambda options: new.join(DataOptions(**vars(options) | keys)).areas) or attempt(
        new.areas
    ):
        keep_if("leave_out", areas.position.__contains__)
        for option in ("add_link", "remove_link"):
            keep_if(option, lambda link: set(link) <= areas.position.keys())
        keep_if(
            "match",
            lambda pair: pair[1] in areas.position and any(pair[0] in each.texts for each in table.columns),
        )
    return said, list(dict.fromkeys(dropped))


def _is_in_any(tables: list[Table], name: str) -> bool:
    return name == NONE or any(table.has(name) for table in tables)


def _is_met(table: Table, condition: str) -> bool:
    with suppress(InputError):
        return bool(table.select([condition], "").any())
    return False


def _are_alike(old: Table | None, new: Table | None) -> bool:
    """As a newer or corrected file is. Choices that were made before there was one fit any."""
    return old is None or (new is not None and len(set(old.names) & set(new.names)) > len(old.names) / 2)
