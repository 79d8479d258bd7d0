"""What is said of panels: their labels, each one's finding, and each place's course."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import count, islice
from string import ascii_uppercase
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gfl.analysis import Analysis, changes
from gfl.analysis.changes import Place, has_places, parts_of, places_of
from gfl.analysis.hiding import HIDDEN
from gfl.analysis.panels import Panel, grid_of, group_in_words, in_brief
from gfl.common.digits import as_ratio, format_effect, format_pvalue, percent
from gfl.common.notes import LOST, as_note, fact_in
from gfl.common.phrases import counted, in_words
from gfl.wording import qualifiers
from gfl.wording.methods import words_for
from gfl.wording.names import title_of
from gfl.wording.paragraph import methods_paragraph
from gfl.wording.results import effect_name, no_pair_sentence, on_hiding, plain_rule_text
from gfl.wording.subject import capitalised, subject_of
from gfl.wording.verdicts import lead_sentence

if TYPE_CHECKING:
    from pandas import DataFrame

_COURSES = {
    changes.NEW: "New",
    changes.FADED: "Faded",
    changes.STRONGER: "Stronger",
    changes.WEAKER: "Weaker",
}


class Row(NamedTuple):
    """Panels that are compared, with their own ``labels``, and their places by letter."""

    label: str
    labels: list[str]
    panels: list[Panel]
    places: dict[str, Place]


def rows_of(analysis: Analysis) -> list[Row]:
    rows, all_letters = [], (letter + "′" * marks for marks in count() for letter in ascii_uppercase)
    for panels, places in zip(grid_of(analysis).rows, places_of(analysis), strict=True):
        keys = [panel.key for panel in panels]
        labels = [key.period or group_in_words(key.where[-1:]) for key in keys]
        letters = list(islice(all_letters, len(places)))
        label = group_in_words(keys[0].where if keys[0].period else keys[0].where[:-1])
        rows.append(Row(label, labels, panels, dict(zip(letters, places, strict=True))))
    return rows


def label_of(panel: Panel) -> str:
    return capitalised(in_brief(panel.key))


def panels_title(analysis: Analysis) -> str:
    """A panel's measure is not adjusted for what it is split by."""
    grid = grid_of(analysis)
    first, key = grid.panels[0].analysis, grid.panels[0].key
    title = title_of(first).removesuffix(f", {subject_of(first).period}")
    when = "" if key.period else subject_of(analysis).period
    by = in_words([*(column for column, _ in key.where), *["period"] * bool(key.period)])
    return ", ".join(filter(None, [title, when * (when not in title), f"by {by}"]))


def status_of(analysis: Analysis, row: Row, place: Place) -> str:
    way = "High" if place.direction > 0 else "Low"
    if place.status == changes.THROUGHOUT:
        return f"{way} {'throughout' if grid_of(analysis).is_in_order else 'in each'}"
    if place.status == changes.UNCHANGED:
        return f"No {_change(analysis)} shown"
    if place.status in _COURSES:
        return _COURSES[place.status] + " (low)" * (place.direction < 0)
    return f"{'Higher' if place.is_higher else 'Lower'} in {_parts_in_words(analysis, row)[place.part]}"


def _parts_in_words(analysis: Analysis, row: Row) -> list[str]:
    parts = parts_of(len(row.labels), grid_of(analysis).is_in_order)
    ends = ((row.labels[part[0]], row.labels[part[-1]]) for part in parts)
    return [
        first if first == last else f"{first.split(' to ')[0]} to {last.split(' to ')[-1]}"
        for first, last in ends
    ]


def _change(analysis: Analysis) -> str:
    return "change" if grid_of(analysis).is_in_order else "difference"


def is_of_ratios(analysis: Analysis) -> bool:
    return analysis.is_ratio or analysis.dataset.is_raw_counts


def shown_size(panel: Analysis, place: Place, size: float) -> tuple[float, str]:
    """In the data's units, and as text. Beside hidden counts, it has too few digits to give them away."""
    is_ratio, areas = is_of_ratios(panel), panel.dataset.analysed
    if not panel.hidden.areas.any():
        return as_ratio(size) if is_ratio else size, format_effect(size, is_ratio)
    inside = np.isin(areas.index, place.rows)
    expected = (
        areas["expected"].to_numpy() if "expected" in areas else np.full(len(areas), areas["value"].mean())
    )
    least = min(expected[inside].sum(), expected[~inside].sum())
    decimals = (
        min(math.floor(math.log10(least / panel.hides_below)), 2) if panel.hidden.areas[inside].any() else 2
    )
    if decimals < 1 or not math.isfinite(size):
        return math.nan, HIDDEN
    return round(as_ratio(size), decimals), f"{as_ratio(size):.{decimals}f}"


def shown_pvalue(analysis: Analysis, row: Row, place: Place) -> tuple[float, str]:
    """As a number and as text. Where the ratio is hidden, it says only which side of the level it is on."""
    panels, alpha = [panel.analysis for panel in row.panels], round(1 - analysis.settings.level, 9)
    if any(
        shown_size(panel, place, size)[1] == HIDDEN for panel, size in zip(panels, place.sizes, strict=True)
    ):
        return math.nan, f"{'≤' if place.has_changed else '>'} {alpha:g}"
    text = format_pvalue(place.pvalue)
    return float(text.strip("< ")) if on_small_counts(analysis) else place.pvalue, text


def places_for_reading(analysis: Analysis, row: Row) -> DataFrame:
    from pandas import DataFrame

    lines = [
        [
            letter,
            place.name,
            *(
                shown_size(panel.analysis, place, size)[1]
                for panel, size in zip(row.panels, place.sizes, strict=True)
            ),
            status_of(analysis, row, place),
            shown_pvalue(analysis, row, place)[1],
        ]
        for letter, place in row.places.items()
    ]
    return DataFrame(
        lines,
        columns=[
            "",
            capitalised(row.label) or "Place",
            *map(capitalised, row.labels),
            "Finding",
            f"p, {_change(analysis)}",
        ],
    )


def findings(analysis: Analysis, row: Row) -> str:
    """What to report of one row."""
    if not has_places(analysis):
        return ""
    start, sentences = f"{capitalised(row.label)}: " if row.label else "", []
    for letter, place in row.places.items():
        pvalue = shown_pvalue(analysis, row, place)[1]
        pvalue = f"p = {pvalue}" if pvalue[0].isdigit() else f"p {pvalue}"
        sentences.append(f"{place.name} ({letter}) {_course(analysis, row, place)} ({pvalue}).")
    return start + (" ".join(sentences) or f"{_no_place(analysis)}.")


def _no_place(analysis: Analysis) -> str:
    way = "" if "labels" in analysis.fit.takes else analysis.settings.look_for
    return f"No place stands out as {way}" if way in ("high", "low") else "No place stands out"


def _course(analysis: Analysis, row: Row, place: Place) -> str:
    way, parts = "high" if place.direction > 0 else "low", _parts_in_words(analysis, row)
    unshown, others = (
        f"no {_change(analysis)} is shown",
        [part for part in parts if part != parts[place.part]],
    )
    courses = {
        changes.THROUGHOUT: f"is {status_of(analysis, row, place).lower()}, and {unshown}",
        changes.UNCHANGED: f"looks {way} in only some panels, but {unshown}",
        changes.NEW: f"is new: it is {way} in {parts[-1]}, and was not clearly so in {parts[0]}",
        changes.FADED: f"has faded: it was {way} in {parts[0]}, and is no longer clearly so",
        changes.STRONGER: f"has grown {way}er since {parts[0]}",
        changes.WEAKER: f"has grown less {way} since {parts[0]}",
        changes.DIFFERS: f"is {'higher' if place.is_higher else 'lower'} against its map in {parts[place.part]} "
        f"than in {in_words(others) if len(others) < 3 else 'the others'}",
    }
    return courses[place.status]


def headline(analysis: Analysis) -> str:
    places = [place for row in places_of(analysis) for place in row]
    if not places:
        return _no_place(analysis) if has_places(analysis) else "Side by side"
    if changed := sum(place.has_changed for place in places):
        return f"{counted(changed, _change(analysis))} {'is' if changed == 1 else 'are'} shown"
    return f"No {_change(analysis)} is shown"


def found_in(panel: Analysis) -> str:
    """Under its map."""
    return plain_rule_text(panel).partition(", ")[0]


def lead_of(panel: Analysis) -> str:
    return lead_sentence(panel, panel.result(panel.pair)) if panel.pair else fact_in(no_pair_sentence(panel))


def on_the_places(analysis: Analysis, has_table: bool = True) -> str:
    """The legend of their table."""
    if not any(places_of(analysis)):
        return ""
    size = (
        "Ratios"
        if analysis.dataset.is_raw_counts
        else f"{effect_name(analysis).capitalize()}s".replace("Odds ratio", "Ratio")
    )
    digits = ", and have fewer digits beside hidden counts" * bool(on_small_counts(analysis))
    return f"{size} are against the areas in no lettered place{digits}. " * has_table + (
        f"A {words_for(analysis.fit).noun} in one panel and not in another is no {_change(analysis)} unless p says so. "
        "That p allows for how the places were picked, and for testing them all."
    )


def on_small_counts(analysis: Analysis) -> str:
    return (
        on_hiding(analysis)
        if any(panel.analysis.hidden.areas.any() for panel in grid_of(analysis).panels)
        else ""
    )


def notes_on_panels(analysis: Analysis) -> list[str]:
    """What holds for only some of them says which."""
    grid, named = grid_of(analysis), dict[str, list[str]]()
    for panel in grid.panels:
        view = panel.analysis
        lines = (
            qualifiers.beside_verdict(view, view.result(view.pair))
            if view.pair
            else qualifiers.warnings(view)
        )
        lost = (note for note in view.dataset.notes if as_note(note).topic == LOST)
        for line in dict.fromkeys([*lines, *lost]):
            named.setdefault(line, []).append(in_brief(panel.key))
    own = (
        line if len(labels) == len(grid.panels) else f"For {'; '.join(labels)}: {fact_in(line)}"
        for line, labels in named.items()
    )
    return [*grid.notes, *own]


def _on_the_changes(analysis: Analysis) -> Iterator[str]:
    grid = grid_of(analysis)
    listing = "; ".join(in_brief(panel.key) for panel in grid.panels)
    yield f"The analysis was repeated in {len(grid.panels)} panels, each set against its own map: {listing}."
    if has_places(analysis):
        how = (
            "the last third of the periods with the first, and the middle with both"
            if grid.is_in_order
            else "each group with the rest"
        )
        yield (
            f"To test for a {_change(analysis)} in a place we compared {how}, given each area's total and allowing for "
            "variation between areas. Spots of the pooled data got a normal test, and those of one panel the scan's. "
            f"Bonferroni's adjustment held these tests together to the {percent(1 - analysis.settings.level)} level."
        )
    yield f"The methods in the first panel ({in_brief(grid.panels[0].key)}), as in each:"


def panels_methods(analysis: Analysis) -> str:
    return " ".join([*_on_the_changes(analysis), methods_paragraph(grid_of(analysis).panels[0].analysis)])
