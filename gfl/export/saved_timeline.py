"""The periods in a saved analysis."""

from __future__ import annotations

import io
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from gfl.analysis import Analysis
from gfl.analysis.periods import unit_shown
from gfl.common.notes import Note, as_note
from gfl.common.options import changed_fields
from gfl.core.support.arrays import Floats
from gfl.geo.description import Measure, Source
from gfl.geo.long.calendar import Calendar
from gfl.geo.long.cells import UNDATED, State
from gfl.geo.long.people import People
from gfl.geo.long.timeline import Origin, Timeline
from gfl.geo.options import DataOptions
from gfl.geo.read.files.uploads import Upload
from gfl.geo.read.tables.parquet import checked_metadata
from gfl.geo.select.coarsening import coarsened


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
        "measure": timeline.measure._asdict(),
        "options": changed_fields(timeline.options),
        "notes": [as_note(note).to_json() for note in timeline.origin.notes],
        "on_neighbours": timeline.origin.on_neighbours,
        "is_of_persons": timeline.is_of_persons,
        "rate_span": timeline.rate_span,
        "in_file": timeline.in_file,
        "counts_undated": timeline.counts_undated,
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
    if timeline.set_aside is not None:
        tables["set_aside"] = timeline.set_aside
    if timeline.people is not None:
        tables["people"] = timeline.people.rows
    for name, table in _by_area_and_period(timeline).items():
        tables[name] = pd.DataFrame({name: table.ravel()})
    return {
        f"periods/{name}.parquet": table.to_parquet(index=False, compression="zstd")
        for name, table in tables.items()
    }


def measure_from(fields: dict[str, Any]) -> Measure:
    texts = {name: str(fields[name]) for name in ("name", "rate", "baseline")}
    lists = {name: tuple(map(str, fields[name])) for name in ("strata", "covariates")}
    return Measure(**fields | texts | lists)


def timeline_from(
    fields: dict[str, Any], read: Callable[[str], bytes], source: Source, count: int
) -> Timeline:
    """``count`` is the number of areas."""

    def table(name: str) -> pd.DataFrame:
        content = read(f"periods/{name}.parquet")
        checked_metadata(Upload(source.files[0], content))
        return pd.read_parquet(io.BytesIO(content))

    calendar, rows, areas = Calendar.from_json(fields["calendar"]), table("rows"), table("areas")
    edges, start, stop = table("edges").to_numpy(dtype=np.int64), int(fields["start"]), int(fields["stop"])
    are_on_the_map = len(areas) == count and np.isin(np.append(edges, rows["area"]), np.arange(count)).all()
    if not (
        are_on_the_map
        and rows["period"].between(UNDATED, len(calendar) - 1).all()
        and 0 <= start < stop <= len(calendar)
    ):
        raise ValueError("its periods do not fit its areas or its calendar")
    people = None
    if saved := fields["people"]:
        shares = None if saved["shares"] is None else np.array(saved["shares"], dtype=float)
        people = People(table("people"), np.array(saved["middles"], dtype=float), shares)
    origin = Origin(
        source,
        tuple(map(Note.from_json, fields["notes"])),
        tuple(map(str, fields["on_neighbours"])),
        edges,
    )
    reasons = np.array(areas.pop("reason"), dtype=object)
    constants = {str(role): areas[role].to_numpy(dtype=float) for role in areas}
    options = DataOptions(**fields["options"])
    if "state" not in rows:
        rows = _with_states(rows, options)
    if (amounts := constants.pop(options.people_role, None)) is not None:  # Format 5 kept the map's apart.
        people = People.once(amounts, len(calendar))
    in_file = fields.get("in_file")
    exposure, expected = (
        table(name)[name].to_numpy(dtype=float).reshape(count, columns)
        if name in fields.get("by_area_and_period", ())
        else None
        for name, columns in (("exposure", len(calendar)), ("expected", len(calendar) + 1))
    )
    return Timeline(
        *(
            calendar,
            rows,
            measure_from(fields["measure"]),
            options,
            reasons,
            constants,
            people,
            start,
            stop,
            origin,
        ),
        is_of_persons=bool(fields.get("is_of_persons", options.count_rows or options.case or options.mean)),
        exposure=exposure,
        expected=expected,
        rate_span=str(fields.get("rate_span", "")),
        in_file=in_file and (int(in_file[0]), None if in_file[1] is None else float(in_file[1])),
        set_aside=table("set_aside") if in_file else None,
        counts_undated=bool(fields.get("counts_undated", True)),
    )


def _with_states(rows: pd.DataFrame, options: DataOptions) -> pd.DataFrame:
    """Format 5 had words for a row's fault, called events a value if they had no populations, and kept no ledger."""
    rows = rows.rename(
        columns={"fault": "cause", "merged": "rows"} | ({"value": "count"} if options.adds_rows else {})
    )
    states = np.where(rows["cause"] == "", State.KNOWN, State.UNKNOWN).astype(np.int8)
    return rows.assign(state=states, rows=rows.get("rows", 1.0), events=0.0)
