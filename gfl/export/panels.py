"""The tables and the report of panels. Nothing of the groups together is given, for it would undo the hiding."""

from __future__ import annotations

import base64
from collections.abc import Callable

from pandas import DataFrame, concat

from gfl.analysis import Analysis
from gfl.analysis.panels import grid_of, in_brief
from gfl.export import provenance, report, tables
from gfl.wording import panels as words
from gfl.wording.notes import all_notes
from gfl.wording.regions import regions_as_shown, regions_legend


def stacked(analysis: Analysis, table_of: Callable[[Analysis], DataFrame]) -> DataFrame:
    """Each panel's table under the last, after a column for each thing that tells them apart."""
    parts = []
    for key, panel in grid_of(analysis).panels:
        table = table_of(panel)
        labels = dict(key.where) | ({"period": key.period} if key.period else {})
        labels = {f"{name}_given" if name in table else name: value for name, value in labels.items()}
        parts.append(concat([DataFrame(labels, table.index), table], axis=1))
    whole = concat(parts, ignore_index=True)
    return whole.assign(suppressed=whole["suppressed"].eq(True)) if "suppressed" in whole else whole


def places_table(analysis: Analysis) -> DataFrame:
    """A row for each place in each panel."""
    keys, lines = analysis.dataset.areas["key"].to_numpy(), []
    for row in words.rows_of(analysis):
        for letter, place in row.places.items():
            finding, pvalue = (
                words.status_of(analysis, row, place),
                words.shown_pvalue(analysis, row, place)[0],
            )
            outcome = place.status, finding, pvalue, " ".join(keys[place.rows])
            for panel, size in zip(row.panels, place.sizes, strict=True):
                shown = words.shown_size(panel.analysis, place, size)[0]
                lines.append([letter, place.name, in_brief(panel.key), shown, *outcome])
    kind = "ratio" if words.is_of_ratios(analysis) else "difference"
    return DataFrame(
        lines, columns=["place", "name", "panel", kind, "status", "finding", "p_change", "areas"]
    )


def sheets_of(analysis: Analysis) -> dict[str, DataFrame]:
    return {
        "Places": places_table(analysis),
        "Regions": stacked(analysis, tables.regions_and_cores),
        "Areas": stacked(analysis, tables.areas_table),
    }


def html(analysis: Analysis, png: bytes, caption: str, methods: list[str]) -> bytes:
    """``png`` is the figure, without its words."""
    rows, grid = words.rows_of(analysis), grid_of(analysis)
    panels = [
        {
            "label": words.label_of(panel),
            "lead": words.lead_of(panel.analysis),
            "regions": report.as_table(regions_as_shown(panel.analysis)),
            "areas": report.areas_for_reading(panel.analysis),
            "notes": all_notes(panel.analysis),
        }
        for panel in grid.panels
    ]
    settings = provenance.settings_and_versions(analysis)
    return report.rendered(
        "panels.html",
        title=words.panels_title(analysis),
        headline=words.headline(analysis),
        rows=[
            (
                words.findings(analysis, row),
                row.places and report.as_table(words.places_for_reading(analysis, row)),
            )
            for row in rows
        ],
        legend=f"{words.on_the_places(analysis)} {words.on_small_counts(analysis)}",
        image=base64.b64encode(png).decode(),
        caption=caption,
        notes=words.notes_on_panels(analysis),
        panels=panels,
        regions_legend=regions_legend(grid.panels[0].analysis),
        methods=methods,
        settings={name: settings[name] for name in ("Confidence level", "Command", "Versions")},
    )
