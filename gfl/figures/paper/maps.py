"""Maps for print. Each function draws at a place on a sheet, and returns where it ends."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PathCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.patches import Rectangle
from matplotlib.path import Path

from gfl.analysis import Analysis
from gfl.analysis.notes import uncertain_areas
from gfl.analysis.wording import compared
from gfl.core.contrast import ordered, regions_in
from gfl.core.support.arrays import Floats
from gfl.core.support.digits import format_number
from gfl.figures import content, palette
from gfl.figures.paper.sheet import FONT_SIZE, LINE, Sheet, height_of, text_width, wrapped
from gfl.geo.maps.display import drawing_of, outline

_NO_DATA = {"facecolor": "#f0f0f0", "edgecolor": "#a3a3a3", "hatch": "//////", "linewidth": 0.2}
_NO_DATA_TEXT = "No data, or left out"
_LABEL_POINTS = 12


def _path(shape: Any) -> Path:
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
    return Path.make_compound_path(*(Path(shapely.get_coordinates(ring), closed=True) for ring in rings))


def _add_shapes(axes: Any, shapes: Sequence[Any], **style: Any) -> None:
    paths = PathCollection([_path(shape) for shape in shapes], joinstyle="round", **style)
    axes.add_collection(paths, autolim=False)


def _has_gaps(analysis: Analysis) -> bool:
    return bool(len(_gaps(analysis)))


def _gaps(analysis: Analysis) -> Any:
    shapes = drawing_of(analysis.dataset).shapes
    return shapes[(analysis.areas["region"] == 0).to_numpy() & ~shapely.is_empty(shapes)]


def _base(
    sheet: Sheet, analysis: Analysis, colors: Any, left: float, top: float, width: float
) -> tuple[Any, float, float]:
    """The areas in these colours. Returns the axes, where they end, and the drawing's units in an inch."""
    drawing = drawing_of(analysis.dataset)
    x0, y0, x1, y1 = drawing.frame
    units = max((x1 - x0) / width, (y1 - y0) / (0.95 * width))
    axes = sheet.axes(
        left + (width - (x1 - x0) / units) / 2, top, (x1 - x0) / units, (y1 - y0) / units, blank=True
    )
    axes.set(xlim=(x0, x1), ylim=(y0, y1))
    shapes = content.analysed_shapes(analysis.dataset)
    border = float(np.clip(0.5 * width / np.sqrt(len(shapes)), 0.04, 0.4))
    _add_shapes(axes, [outline(_gaps(analysis))] if _has_gaps(analysis) else [], **_NO_DATA)
    _add_shapes(axes, shapes, facecolor=colors, edgecolor="#ffffff", linewidth=border)
    _add_shapes(
        axes,
        [shapely.box(*box) for box in drawing.insets],
        facecolor="none",
        edgecolor="#999999",
        linewidth=0.4,
    )
    return axes, top + (y1 - y0) / units, units


def scale_map(
    sheet: Sheet,
    analysis: Analysis,
    values: Floats,
    scale: tuple[str, Sequence[str], tuple[float, float], bool],
    left: float,
    top: float,
    width: float,
    with_regions: bool = False,
) -> float:
    """``scale`` is the legend's title, its colours, its two ends, and whether the values are logs."""
    title, colors, (low, high), log = scale
    mapper = ScalarMappable(Normalize(low, high), LinearSegmentedColormap.from_list("scale", list(colors)))
    axes, top, _ = _base(sheet, analysis, mapper.to_rgba(values), left, top, width)
    if with_regions:
        _add_shapes(
            axes, content.region_outlines(analysis), facecolor="none", edgecolor=palette.INK, linewidth=0.5
        )
    else:
        land = content.outlines_of(analysis.dataset, np.ones(len(values), dtype=np.int64))
        _add_shapes(axes, land, facecolor="none", edgecolor="#6b7280", linewidth=0.3)
    bar_width = min(width - 0.3, 2.8)
    left += (width - bar_width) / 2
    top = sheet.text(title, left, top, bar_width)
    beyond = {(False, False): "neither", (True, False): "min", (False, True): "max", (True, True): "both"}
    extend = beyond[bool(values.min() < low), bool(values.max() > high)]
    bar = sheet.figure.colorbar(
        mapper, sheet.axes(left, top + 0.02, bar_width, 0.09), orientation="horizontal", extend=extend
    )
    ticks, labels = content.axis_ticks(low, high, log, most=5)
    bar.set_ticks(ticks, labels=labels)
    bar.solids.set(rasterized=False, edgecolor="face")  # type: ignore[union-attr]
    top += 0.36
    return (
        _legend(sheet, [(_NO_DATA, "", _NO_DATA_TEXT)], left, top, bar_width) if _has_gaps(analysis) else top
    )


def observed_map(sheet: Sheet, analysis: Analysis, left: float, top: float, width: float) -> float:
    dataset = analysis.dataset
    scale = (dataset.value_name, palette.VALUE_SCALE, content.colour_range(dataset.y), dataset.log)
    return scale_map(sheet, analysis, dataset.y, scale, left, top, width)


def regions_map(sheet: Sheet, analysis: Analysis, left: float, top: float, width: float) -> float:
    fit, outlines = analysis.fit, content.region_outlines(analysis)
    colors = palette.region_colors(fit.n_regions, len(fit.sizes))
    axes, top, units = _base(sheet, analysis, np.array(colors)[fit.labels - 1], left, top, width)
    chosen, heavy = (
        [outlines[region - 1] for region in regions_in(analysis.pair)],
        min(1.8, 0.4 + 0.2 * width),
    )
    _add_shapes(axes, outlines, facecolor="none", edgecolor=palette.INK, linewidth=heavy / 4)
    # The white edge keeps a heavy border visible beside the darkest region.
    _add_shapes(axes, chosen, facecolor="none", edgecolor="#ffffff", linewidth=1.7 * heavy)
    _add_shapes(axes, chosen, facecolor="none", edgecolor="#000000", linewidth=heavy)
    for line in content.bridge_lines(analysis.dataset):
        axes.plot(*line.xy, color=palette.BRIDGE, linewidth=0.7, linestyle=":")
    dot, (points, inks) = (
        np.clip(9 * width / np.sqrt(len(fit.labels)), 0.6, 2.6),
        content.uncertain_dots(analysis),
    )
    if inks:
        axes.scatter(*points.T, s=dot**2, c=inks, linewidths=0, zorder=2)
    labels = content.region_labels(analysis, units * _LABEL_POINTS / 144)
    for label in labels:
        if label.has_leader:
            line = np.transpose([label.position, label.anchor])
            axes.plot(*line, color="#ffffff", linewidth=1.5)
            axes.plot(
                *line,
                color="#000000",
                linewidth=0.6,
                marker="o",
                markevery=[1],
                ms=2.4,
                mec="#ffffff",
                mew=0.4,
            )
    for label in labels:
        axes.plot(
            *label.position, "o", ms=_LABEL_POINTS, mfc="#ffffff", mec=palette.INK, mew=0.6, clip_on=False
        )
        size = FONT_SIZE - len(str(label.region))
        axes.text(
            *label.position, str(label.region), size=size, weight="bold", ha="center", va="center_baseline"
        )
    top = sheet.text(content.means_caption(analysis.dataset), left, top, width) + 0.03
    return _legend(sheet, _region_entries(analysis, colors, heavy), left, top, width)


def _region_entries(
    analysis: Analysis, colors: list[str], heavy: float
) -> list[tuple[dict[str, Any], str, str]]:
    fit, means, labelled = (
        analysis.fit,
        analysis.in_data_units(analysis.fit.means),
        content.labelled_regions(analysis),
    )
    plain = {"edgecolor": palette.INK, "linewidth": 0.4}
    entries = [
        (
            plain | {"facecolor": colors[r - 1]},
            str(r),
            f"{analysis.region_names[r - 1]}: {format_number(means[r - 1])}",
        )
        for r in labelled
    ]
    if len(labelled) < fit.n_regions:
        entries.append(
            ({"visible": False}, "", f"{fit.n_regions - len(labelled):,} smaller regions have no number")
        )
    if len(fit.sizes) > fit.n_regions:
        entries.append((plain | {"facecolor": palette.TOO_SMALL}, "", "Too small to count"))
    if _has_gaps(analysis):
        entries.append((_NO_DATA, "", _NO_DATA_TEXT))
    if analysis.pair:
        border = {"facecolor": "#ffffff", "edgecolor": "#000000", "linewidth": heavy}
        entries.append((border, "", f"Compared: {compared(ordered(analysis.pair))}"))
    if uncertain_areas(fit).any():
        entries.append(({"visible": False}, "•", "Uncertain area"))
    if len(analysis.dataset.bridges):
        entries.append(({"visible": False}, "···", "Link between separate pieces"))
    return entries


def _legend(
    sheet: Sheet, entries: list[tuple[dict[str, Any], str, str]], left: float, top: float, width: float
) -> float:
    """Entries are a swatch's style, the number on it, and the text beside it."""
    size, swatch = FONT_SIZE - 1, 0.19
    texts = [wrapped(text, width - swatch - 0.1, size) for _, _, text in entries]
    column = max(text_width(line, size) for text in texts for line in text.split("\n")) + swatch + 0.2
    columns = max(1, int(width / column))
    rows, step = -(-len(entries) // columns), max(height_of(text, size) for text in texts) + 0.045
    axes = sheet.axes(left, top, width, rows * step, blank=True)
    for at, ((style, number, _), text) in enumerate(zip(entries, texts, strict=True)):
        x, y = 0.02 + at // rows * width / columns, at % rows * step + LINE / 2
        axes.add_patch(Rectangle((x, y - 0.06), swatch, 0.12, clip_on=False, **style))
        if number:
            ink = palette.text_color_on(style.get("facecolor", "#ffffff"))
            axes.text(
                x + swatch / 2,
                y,
                number,
                size=size - 1,
                weight="bold",
                color=ink,
                ha="center",
                va="center_baseline",
            )
        axes.text(x + swatch + 0.06, y - 0.045, text, size=size, va="top")
    return top + rows * step
