"""The periods in a saved analysis."""

from __future__ import annotations

import io
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from pyarrow import parquet

from gfl.analysis import Analysis
from gfl.analysis.periods import unit_shown
from gfl.core.support.arrays import Floats
from gfl.geo.files.limits import MAX_TABLE_CELLS
from gfl.geo.options import DataOptions, changed_options
from gfl.geo.ranges.coarsening import coarsened
from gfl.geo.tables.calendar import Calendar
from gfl.geo.timeline.people import People
from gfl.geo.timeline.timeline import Origin, Timeline
from gfl.notes import Note, as_note


def timeline_to_save(analysis: Analysis) -> Timeline | None:
    """Nothing finer than was analysed or shown."""
    if (timeline := analysis.dataset.timeline) is None:
        return None
    is_scanned = analysis.fit.is_in_time
    unit = unit_shown(timeline) if timeline.has_persons_days and not is_scanned else timeline.options.by
    return coarsened(timeline, unit, (analysis.dataset.areas["left_out"] == "").to_numpy(), is_scanned)


def timeline_fields(timeline: Timeline) -> dict[str, Any]:
    people = timeline.people
    return {
        "calendar": timeline.calendar.to_json(),
        "start": int(timeline.start),
        "stop": int(timeline.stop),
        "name": timeline.name,
        "options": changed_options(timeline.options),
        "notes": [as_note(note).to_json() for note in timeline.origin.notes],
        "on_neighbours": timeline.origin.on_neighbours,
        "is_of_persons": timeline.is_of_persons,
        "rate_span": timeline.rate_span,
        "by_area_and_period": list(_by_area_and_period(timeline)),
        "people": people
        and {
            "middles": people.middles.tolist(),
            "shares": None if people.shares is None else people.shares.tolist(),
        },
    }


def _by_area_and_period(timeline: Timeline) -> dict[str, Floats]:
    tables = {"exposure": timeline.exposure, "expected": timeline.expected}
    return {name: table for name, table in tables.items() if table is not None}


def timeline_members(timeline: Timeline) -> dict[str, bytes]:
    tables = {
        "rows": timeline.rows,
        "areas": pd.DataFrame({"reason": timeline.reasons.tolist()} | timeline.constants),
        "edges": pd.DataFrame(timeline.origin.edges, columns=["from", "to"]),
    }
    if timeline.people is not None:
        tables["people"] = timeline.people.rows
    for name, table in _by_area_and_period(timeline).items():
        tables[name] = pd.DataFrame({name: table.ravel()})
    return {
        f"periods/{name}.parquet": table.to_parquet(index=False, compression="zstd")
        for name, table in tables.items()
    }


def timeline_from(
    fields: dict[str, Any], read: Callable[[str], bytes], file_name: str, count: int
) -> Timeline:
    """``count`` is the number of areas."""

    def table(name: str) -> pd.DataFrame:
        content = read(f"periods/{name}.parquet")
        about = parquet.read_metadata(io.BytesIO(content))
        if about.num_rows > MAX_TABLE_CELLS or about.num_rows * about.num_columns > 5 * MAX_TABLE_CELLS:
            raise ValueError("its table of periods is too large")
        return pd.read_parquet(io.BytesIO(content))

    calendar, rows, areas = Calendar.from_json(fields["calendar"]), table("rows"), table("areas")
    edges, start, stop = table("edges").to_numpy(dtype=np.int64), int(fields["start"]), int(fields["stop"])
    are_on_the_map = len(areas) == count and np.isin(np.append(edges, rows["area"]), np.arange(count)).all()
    if not (
        are_on_the_map
        and rows["period"].between(0, len(calendar) - 1).all()
        and 0 <= start < stop <= len(calendar)
    ):
        raise ValueError("its periods do not fit its areas or its calendar")
    people = None
    if saved := fields["people"]:
        shares = None if saved["shares"] is None else np.array(saved["shares"], dtype=float)
        people = People(table("people"), np.array(saved["middles"], dtype=float), shares)
    origin = Origin(
        (file_name,),
        tuple(map(Note.from_json, fields["notes"])),
        tuple(map(str, fields["on_neighbours"])),
        edges,
    )
    reasons = np.array(areas.pop("reason"), dtype=object)
    constants = {str(role): areas[role].to_numpy(dtype=float) for role in areas}
    options = DataOptions(**fields["options"])
    exposure, expected = (
        table(name)[name].to_numpy(dtype=float).reshape(count, columns)
        if name in fields.get("by_area_and_period", ())
        else None
        for name, columns in (("exposure", len(calendar)), ("expected", len(calendar) + 1))
    )
    return Timeline(
        *(calendar, rows, str(fields["name"]), options, reasons, constants, people, start, stop, origin),
        is_of_persons=bool(fields.get("is_of_persons", options.count_rows or options.case or options.mean)),
        exposure=exposure,
        expected=expected,
        rate_span=str(fields.get("rate_span", "")),
    )
