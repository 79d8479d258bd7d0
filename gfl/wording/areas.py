"""One area's answer, in sentences that could be sent to someone who lives there."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from gfl.analysis import Analysis
from gfl.analysis.areas import halves_of
from gfl.analysis.borders import Grade
from gfl.analysis.hiding import HIDDEN
from gfl.common.digits import format_count, format_interval, format_number, log_of, percent
from gfl.wording.flares import dates_of
from gfl.wording.methods import words_for
from gfl.wording.names import side_with_name, value_label
from gfl.wording.subject import capitalised, during, inside_a_sentence, opening, subject_of

if TYPE_CHECKING:
    from pandas import DataFrame

_PLACES = {
    Grade.SURE: "It is surely in {spot}",
    Grade.LESS_SURE: "It is in {spot}, though less surely",
    Grade.FRINGE: "It is just outside {spot}, and may belong to it",
}


def area_answer(analysis: Analysis, row: int) -> list[str]:
    """``row`` is of the dataset. The view says which counts are hidden."""
    area = analysis.placed.iloc[row]
    if not area["region"]:
        return [f"{area['name']} was left out of the analysis ({inside_a_sentence(area['left_out'])})."]
    at = int(analysis.dataset.analysed.index.get_loc(analysis.dataset.areas.index[row]))
    own = {name: float(column[at]) for name, column in analysis.own_figures.items()}
    if is_hidden := bool(analysis.hidden.areas[at]):
        lines = [f"The numbers of {area['name']} are hidden, to protect counts under {analysis.hides_below}."]
    elif area.get("estimated", 0) > 0:
        lines = [
            f"Some counts of {area['name']} are suppressed in the source, so its own ratio is not known."
        ]
        lines += _smoothed(analysis, own)
    else:
        lines = [_own(analysis, area, own), *_smoothed(analysis, own), *_trend(analysis, row)]
    return [*lines, _place(analysis, at, is_hidden)]


def figures_for_reading(analysis: Analysis) -> DataFrame:
    """A row for each analysed area, of data that have counts or standard errors."""
    from pandas import DataFrame

    has_counts, rows = analysis.dataset.has_counts, []
    own = "ratio" if has_counts else "value"
    areas = analysis.areas[analysis.placed["region"] > 0].to_dict("records")
    for area, is_hidden in zip(areas, analysis.hidden.areas, strict=True):
        row = {name.capitalize(): format_count(area[name]) for name in ("observed", "expected") if has_counts}
        for name in (own, "smoothed"):
            row[name.capitalize()] = f"{format_number(area[name])} ({_interval(area, name, has_counts)})"
        row["Chance above the map"] = _as_odds(area["chance_above"])
        row |= {"Certainty": f"{area['certainty']:.0%}"} if analysis.fit.finds_spots else {}
        if area.get("estimated", 0) > 0:
            row |= dict.fromkeys(row.keys() & {"Observed", "Ratio"}, "suppressed")
        rows.append({"Area": area["name"]} | (dict.fromkeys(row, HIDDEN) if is_hidden else row))
    return DataFrame(rows)


def _as_odds(chance: float) -> str:
    return "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"


def _interval(own: dict[str, float], name: str, is_ratio: bool) -> str:
    low, high = (
        log_of(own[f"{name}_{end}"]) if is_ratio else own[f"{name}_{end}"] for end in ("low", "high")
    )
    return format_interval((low, high), is_ratio)


def _own(analysis: Analysis, area: Any, own: dict[str, float]) -> str:
    dataset, subject, level = analysis.dataset, subject_of(analysis), percent(analysis.settings.level)
    when = during(subject.period)
    if dataset.has_counts or dataset.is_raw_counts:
        count = format_count(area["observed" if dataset.has_counts else "value"])
        had = f"{opening(area['name'], when)} had {count} {subject.events(count)}"
        if "ratio" not in own:
            return f"{had}."
        source = f" from {subject.adjusted_for}" if subject.adjusted_for else ""
        return (
            f"{had} where {format_count(area['expected'])} were expected{source}. That is a ratio of "
            f"{format_number(own['ratio'])} ({level} interval {_interval(own, 'ratio', True)})."
        )
    interval = f" ({level} interval {_interval(own, 'value', False)})" if own else ""
    where = " ".join(filter(None, [f"in {area['name']}", when]))
    return f"{capitalised(value_label(analysis))} {where}: {format_number(area['value'])}{interval}."


def _smoothed(analysis: Analysis, own: dict[str, float]) -> Iterator[str]:
    if not own:
        return
    odds, has_counts = _as_odds(own["chance_above"]), analysis.dataset.has_counts
    yield (
        f"Allowing for chance and for its neighbours, its {'ratio' if has_counts else 'value'} is about "
        f"{format_number(own['smoothed'])} ({_interval(own, 'smoothed', has_counts)}). The chance that it is truly "
        f"above the whole map's is {odds}."
    )


def _trend(analysis: Analysis, row: int) -> Iterator[str]:
    if (halves := halves_of(analysis.dataset, row, analysis.hides_below)) is None:
        return
    are_counts = halves.pvalue is not None and not halves.are_ratios
    first, second = (
        f"{(format_count if are_counts else format_number)(amount)} {during(period)}"
        for amount, period in zip(halves.amounts, halves.periods, strict=True)
    )
    start = "It had" if are_counts else "Its ratio was" if halves.are_ratios else "It averaged"
    yield f"{start} {first}, and {second}."
    if halves.pvalue is not None:
        way = "a rise" if halves.has_risen else "a fall"
        is_real = halves.pvalue <= 1 - analysis.settings.level
        yield f"Beside the whole map, that {f'is {way}' if is_real else 'shows no change'}."


def _place(analysis: Analysis, at: int, is_hidden: bool) -> str:
    fit, region = analysis.fit, int(analysis.fit.labels[at])
    if not fit.finds_spots:
        if region == fit.background or region > fit.n_regions:
            return "It is in none of the numbered regions."
        return f"It is in {side_with_name(analysis, region)}."
    noun = words_for(fit).noun
    if not fit.spots:
        return f"The map has no {noun}."
    grade, near = (int(column[at]) for column in analysis.grades)
    is_inside = region != fit.background
    if not (grade or is_inside):
        is_undrawn = fit.past_the_cap and any(at in each.areas for each in fit.outlines[len(fit.spots) :])
        return f"It is in a {noun} that the map does not show." if is_undrawn else f"It is in no {noun}."
    if not fit.is_in_time:
        noun = "hot spot" if fit.spots[near - 1].direction > 0 else "cold spot"
    spot = f"{noun} {near} ({analysis.region_name(near)})"
    spot += f" {during(dates_of(analysis, near))}" if fit.is_in_time else ""
    if is_hidden or not analysis.has_certainty:
        return f"It lies {'within' if is_inside else 'just outside'} the outline of {spot}."
    if not grade:
        return f"It lies within the outline of {spot}, but its own numbers clearly go the other way."
    return f"{_PLACES[Grade(grade)].format(spot=spot)}, with a certainty of {fit.certainty[at]:.0%}."
