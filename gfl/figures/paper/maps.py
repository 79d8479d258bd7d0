"""Maps for print. Each function draws at a place on a sheet, and returns where it ends."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PathCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize, to_rgba_array
from matplotlib.path import Path
from matplotlib.patheffects import Normal, withStroke

from gfl.analysis import Analysis
from gfl.analysis.areas import smoothed_as_analysed
from gfl.core.contrast import regions_in
from gfl.core.support.arrays import Floats, Integers
from gfl.figures import palette, series
from gfl.figures.backdrop import backdrop_of, towns_with_room
from gfl.figures.colouring import (
    colours_by_label,
    colours_of,
    faint_means,
    fills_of,
    key_to_grades,
    left_out_remark,
)
from gfl.figures.labels import Label, core_letters, frame_with, labelled_regions, marks_of, region_labels
from gfl.figures.outlines import (
    analysed_shapes,
    border_weight,
    closed_border,
    coast_of,
    region_borders,
    unit_borders,
)
from gfl.figures.paper.legends import Entry, map_legend, marks_legend
from gfl.figures.paper.lettering import minus
from gfl.figures.paper.sheet import BLACK, WHITE, Sheet
from gfl.figures.scales import axis_ticks, value_scale
from gfl.geo.display.drawing import Box, drawing_of, outline
from gfl.geo.display.rings import ring_points
from gfl.wording.names import sides_text, value_label

_HATCHED = {"facecolor": WHITE, "edgecolor": "#cfcfcf", "hatch": "//////", "linewidth": 0.2}
_NO_DATA = Entry("No data, or left out", _HATCHED)
_EDGED = {"edgecolor": BLACK, "linewidth": 0.4}
_TALLEST = 4.3  # inches


class Scale(NamedTuple):
    title: str
    colours: Sequence[str]
    ends: tuple[float, float]
    is_log: bool


def _paths(shapes: Any, groups: Integers) -> list[Path]:
    """One for each group, from 0. A path for each area would take seconds to write."""
    order = np.argsort(groups, kind="stable")
    points, ring, owner = ring_points(shapely.orient_polygons(shapes)[order])
    codes = np.where(np.diff(ring, prepend=-1), Path.MOVETO, Path.LINETO)
    codes[np.diff(ring, append=-1) != 0] = Path.CLOSEPOLY
    ends = np.searchsorted(groups[order][owner], np.arange(1, groups.max() + 1))
    return list(map(Path, np.split(points, ends), np.split(codes, ends)))


def add_shapes(axes: Any, shapes: Any, groups: Integers | None = None, **style: Any) -> None:
    if len(shapes):
        paths = _paths(np.array(shapes), np.arange(len(shapes)) if groups is None else groups)
        axes.add_collection(PathCollection(paths, joinstyle="round", **style), autolim=False)


def add_lines(axes: Any, lines: Sequence[Any], color: str, width: float, dash: Any = "-") -> None:
    points, part = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
    path = Path(points, np.where(np.diff(part, prepend=-1), Path.MOVETO, Path.LINETO))
    style: dict[str, Any] = {
        "edgecolor": color,
        "linewidth": width,
        "joinstyle": "round",
        "capstyle": "round",
        "linestyle": [dash],
    }
    axes.add_collection(PathCollection([path], facecolor="none", **style), autolim=False)


def _gaps(analysis: Analysis) -> Any:
    shapes = drawing_of(analysis.dataset).shapes
    return shapes[(analysis.placed["region"] == 0).to_numpy() & ~shapely.is_empty(shapes)]


def _units(frame: Box, width: float) -> float:
    """The drawing's units in an inch."""
    return max(
        (frame[2] - frame[0]) / width, (frame[3] - frame[1]) / min(0.95 * width, max(_TALLEST, 0.6 * width))
    )


def base(
    sheet: Sheet,
    analysis: Analysis,
    colors: Any,
    frame: Box,
    left: float,
    top: float,
    width: float,
    has_bar: bool = True,
) -> tuple[Any, float]:
    """The areas in these colours. Returns the axes, and where they end."""
    (x0, y0, x1, y1), units = frame, _units(frame, width)
    axes = sheet.axes(
        left + (width - (x1 - x0) / units) / 2, top, (x1 - x0) / units, (y1 - y0) / units, blank=True
    )
    axes.set(xlim=(x0, x1), ylim=(y0, y1))
    shapes, gaps = analysed_shapes(analysis.dataset), _gaps(analysis)
    # A white border must not wash out a small area.
    border = np.minimum(
        np.clip(0.5 * width / np.sqrt(len(shapes)), 0.04, 0.4), 1.2 * np.sqrt(shapely.area(shapes)) / units
    )
    land = {"facecolor": palette.LAND, "edgecolor": palette.LAND_BORDER, "linewidth": 0.3}
    add_shapes(axes, backdrop_of(analysis.dataset).land, None, **land)
    add_shapes(axes, [outline(gaps)] if len(gaps) else [], None, **_HATCHED)
    widths = 2 ** (np.log2(np.maximum(border, 0.01)).round())
    looks, groups = np.unique(np.column_stack([to_rgba_array(colors), widths]), axis=0, return_inverse=True)
    add_shapes(axes, shapes, groups, facecolor=looks[:, :4], edgecolor=WHITE, linewidth=looks[:, 4])
    add_lines(axes, [coast_of(analysis.dataset)], "#999999", 0.25)
    add_lines(axes, unit_borders(analysis.dataset), "#707070", 0.3)
    insets = [shapely.box(*box) for box in drawing_of(analysis.dataset).insets]
    add_shapes(axes, insets, facecolor="none", edgecolor="#999999", linewidth=0.4)
    top += (y1 - y0) / units
    return axes, _add_scale_bar(sheet, analysis, left, top, units) if has_bar else top


def _add_scale_bar(sheet: Sheet, analysis: Analysis, left: float, top: float, units: float) -> float:
    if not (backdrop := backdrop_of(analysis.dataset)).bar:
        return top
    length = backdrop.bar / units
    axes = sheet.axes(left, top, length, sheet.line, blank=True)
    heights = sheet.line * np.array([0.35, 0.6, 0.6, 0.35])
    axes.plot([0, 0, length, length], heights, color=BLACK, linewidth=0.6, clip_on=False)
    sheet.write(backdrop.bar_label, left + length + 0.05, top + sheet.line / 2, max(sheet.size - 1.5, 6))
    return top + sheet.line


def _add_towns(
    sheet: Sheet, axes: Any, analysis: Analysis, frame: Box, width: float, taken: Sequence[Any] = ()
) -> None:
    size = max(sheet.size - 1.5, 6)
    line, halo = 1.15 * size / 72 * _units(frame, width), withStroke(linewidth=1.4, foreground=WHITE)
    for name, x, y in towns_with_room(analysis.dataset, line, frame, taken):
        axes.plot(x, y, "o", ms=2, mfc=BLACK, mec=WHITE, mew=0.3)
        axes.text(x, y + line / 4, name, size=size, ha="center", va="bottom", path_effects=[halo, Normal()])


def _mapper(sheet: Sheet, scale: Scale) -> ScalarMappable:
    colours = palette.GREY_SCALE if sheet.layout.greyscale else scale.colours
    return ScalarMappable(Normalize(*scale.ends), LinearSegmentedColormap.from_list("scale", list(colours)))


def _veil(sheet: Sheet) -> str:
    """The colour of a hidden area, which the scale must not have."""
    return WHITE if sheet.layout.greyscale else palette.HIDDEN


def fills_on(sheet: Sheet, analysis: Analysis, values: Floats, scale: Scale) -> Floats:
    fills = _mapper(sheet, scale).to_rgba(values)
    fills[analysis.hidden.areas] = to_rgba_array(_veil(sheet))
    return fills


def scale_key(
    sheet: Sheet,
    maps: Sequence[Analysis],
    values: Sequence[Floats],
    scale: Scale,
    left: float,
    top: float,
    width: float,
) -> float:
    """For one map or several, each with its values."""
    (low, high), bar_width = scale.ends, min(width - 3 * sheet.line, 20 * sheet.line)
    shown = np.concatenate([own[~each.hidden.areas] for each, own in zip(maps, values, strict=True)])
    top, start = sheet.text(scale.title, left, top, width, align="center"), left + (width - bar_width) / 2
    beyond = {(False, False): "neither", (True, False): "min", (False, True): "max", (True, True): "both"}
    extend = beyond[bool((shown < low).any()), bool((shown > high).any())]
    place = sheet.axes(start, top + 0.02, bar_width, 0.09)
    bar = sheet.figure.colorbar(_mapper(sheet, scale), place, orientation="horizontal", extend=extend)
    ticks, labels = axis_ticks(low, high, scale.is_log, most=max(2, int(bar_width / sheet.line / 3.6)))
    bar.set_ticks(ticks, labels=list(map(minus, labels)))
    bar.solids.set(rasterized=False, edgecolor="face")  # type: ignore[union-attr]
    top += 0.2 + 1.1 * sheet.line
    entries = [_NO_DATA] if any(len(_gaps(each)) for each in maps) else []
    if any(each.hidden.areas.any() for each in maps):
        patch = _EDGED | {"facecolor": _veil(sheet)}
        entries.append(Entry(f"Hidden, to protect counts under {maps[0].hides_below}", patch))
    return map_legend(sheet, entries, start, top, bar_width) if entries else top


def scale_map(
    sheet: Sheet,
    analysis: Analysis,
    values: Floats,
    scale: Scale,
    left: float,
    top: float,
    width: float,
    with_regions: bool = False,
) -> float:
    fills, frame = fills_on(sheet, analysis, values, scale), drawing_of(analysis.dataset).frame
    axes, top = base(sheet, analysis, fills, frame, left, top, width)
    _add_towns(sheet, axes, analysis, frame, width)
    if with_regions:
        add_lines(axes, region_borders(analysis), BLACK, 0.5 * border_weight(analysis))
    return scale_key(sheet, [analysis], [values], scale, left, top, width)


def observed_map(
    sheet: Sheet, analysis: Analysis, left: float, top: float, width: float, is_smoothed: bool = False
) -> float:
    dataset = analysis.dataset
    shown = dataset.y[~analysis.hidden.areas]
    # The scale's ends must not be hidden values.
    ends = (
        shown if len(np.unique(shown)) > 1 else np.array([0.0, max(shown.max(initial=0), dataset.y.mean())])
    )
    scale = Scale(
        value_label(analysis) + ", smoothed" * is_smoothed, *value_scale(dataset, ends), dataset.log
    )
    values = smoothed_as_analysed(dataset, analysis.own_figures["smoothed"]) if is_smoothed else dataset.y
    return scale_map(
        sheet, analysis, values, scale, left, top, width, is_smoothed and not analysis.faint_regions
    )


def regions_map(
    sheet: Sheet, analysis: Analysis, left: float, top: float, width: float, with_key: bool = True
) -> float:
    """Without the key to its regions, it marks only a comparison that the user chose."""
    colours, frame = colours_of(analysis, sheet.layout.greyscale), drawing_of(analysis.dataset).frame
    diameter = sheet.size + 3  # of a number's disc, in points
    for _ in range(2):  # Numbers outside the frame shrink the map, and so take more of it.
        radius = _units(frame, width) * diameter / 144
        labels = region_labels(analysis, radius)
        frame, earlier = frame_with(labels, radius, drawing_of(analysis.dataset).frame), frame
        if _units(frame, width) <= 1.01 * _units(earlier, width):
            break
    by_label = colours_by_label(analysis, sheet.layout.greyscale)
    axes, top = base(sheet, analysis, fills_of(analysis, sheet.layout.greyscale), frame, left, top, width)
    for letter, place, is_inside in (letters := core_letters(analysis, 0.45 * radius)):
        font = {"size": sheet.size - 1.5, "weight": "bold", "color": WHITE if is_inside else BLACK}
        halo = withStroke(linewidth=0.9, foreground=BLACK if is_inside else WHITE)
        axes.text(*place, letter, font, ha="center", va="center", path_effects=[halo, Normal()])
    marks = _add_borders(sheet, axes, analysis, width, with_key or analysis.is_chosen)
    _add_towns(sheet, axes, analysis, frame, width, marks_of(analysis, labels, letters, radius))
    _add_numbers(sheet, axes, labels, colours, diameter)
    if with_key or not analysis.has_counts:
        top = sheet.text(series.key_caption(analysis), left, top, width) + 0.03
    if with_key and (regions := _region_entries(analysis, by_label)):
        top = map_legend(sheet, regions, left, top, width) + 0.03
    grades = key_to_grades(analysis, sheet.layout.greyscale).items()
    marks = [
        Entry(f"{name}, {way}" if shades[1:] else name, _EDGED | {"facecolor": shades[at]})
        for at, way in enumerate(("high", "low"))
        for name, shades in grades
        if at < len(shades)
    ] + marks
    return marks_legend(sheet, _other_entries(analysis, colours) + marks, left, top, width)


def _add_borders(sheet: Sheet, axes: Any, analysis: Analysis, width: float, marks_pair: bool) -> list[Entry]:
    borders, heavy = region_borders(analysis), min(1.6, 0.5 + 0.17 * width) * border_weight(analysis)
    faint, thin = analysis.faint_regions, max(heavy / 2.5, 0.3)
    # The ground's border is that of the spots, and would fill in the dots.
    solid = [line for at, line in enumerate(borders, 1) if at not in faint and at != analysis.fit.background]
    add_lines(axes, solid, BLACK, thin)
    add_lines(axes, [borders[region - 1] for region in faint], BLACK, 1.2 * thin, (0, (0.3, 2.2)))
    if analysis.pair is None or not (marks_pair and sheet.layout.shows("pair")):
        return []
    chosen = [closed_border(analysis, region) for region in regions_in(analysis.pair)]
    add_lines(axes, chosen, WHITE, 1.7 * heavy)  # so that it shows beside the darkest region
    add_lines(axes, chosen, BLACK, heavy)
    border = {"facecolor": WHITE, "edgecolor": BLACK, "linewidth": max(heavy, 1)}
    return [Entry(f"Compared: {sides_text(analysis, analysis.pair)}", border)]


def _add_numbers(sheet: Sheet, axes: Any, labels: list[Label], colours: list[str], diameter: float) -> None:
    """A number that stands outside its region has that region's colour, and a line that ends in a dot on it."""
    for label in labels:
        if label.has_leader:
            line = np.transpose([label.position, label.anchor])
            axes.plot(*line, color=WHITE, linewidth=1.4)
            end = {
                "marker": "o" if label.has_dot else "",
                "markevery": [1],
                "ms": 2.2,
                "mfc": WHITE,
                "mew": 0.5,
            }
            axes.plot(*line, color=BLACK, linewidth=0.5, **end)
    for label in labels:
        fill, number = colours[label.region - 1] if label.has_leader else WHITE, str(label.region)
        axes.plot(*label.position, "o", ms=diameter, mfc=fill, mec=BLACK, mew=0.5, clip_on=False)
        font = {
            "size": sheet.size - len(number) + 0.5,
            "weight": "bold",
            "color": palette.text_color_on(fill),
        }
        axes.text(*label.position, number, font, ha="center", va="center_baseline")


def _region_entries(analysis: Analysis, colours: dict[str, str]) -> list[Entry]:
    parts = []
    for region in labelled_regions(analysis):
        parts.append((str(region), analysis.region_name(region), series.key_value(analysis, region)))
        cores = (core for core in analysis.cores if core.region == region)
        parts += [(core.label, core.name, series.core_value(analysis, core)) for core in cores]
    if analysis.fit.is_in_time:  # Dates are too long for a column of their own.
        parts = [(label, f"{name}: {dates}" if dates else name, "") for label, name, dates in parts]
    return [
        Entry(
            name,
            _EDGED | {"facecolor": colours[label]},
            None,
            "" if label == str(analysis.fit.background) else label,
            minus(value),
        )
        for label, name, value in parts
    ]


def _other_entries(analysis: Analysis, colours: list[str]) -> list[Entry]:
    fit, labelled, entries = analysis.fit, labelled_regions(analysis), []
    if len(labelled) < fit.n_regions:
        entries.append(Entry(f"{fit.n_regions - len(labelled):,} smaller regions have no number"))
    if len(fit.sizes) > fit.n_regions:
        entries.append(Entry("Too small to count", _EDGED | {"facecolor": palette.TOO_SMALL}))
    if faint := analysis.faint_regions:
        patch = _EDGED | {"facecolor": colours[faint[0] - 1], "linestyle": ":"}
        entries.append(Entry(faint_means(analysis), patch))
    if fit.past_the_cap:
        entries.append(Entry(left_out_remark(analysis)))
    return entries + ([_NO_DATA] if len(_gaps(analysis)) else [])
