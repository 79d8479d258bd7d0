"""Plotly figures, for the dashboard and the report."""

from gfl.figures.screen.base import (
    CHART_CONFIG,
    MAP_CONFIG,
    base_map,
    chart,
    geojson,
    lines_trace,
    literal,
    shapes_trace,
    subscripted,
)

__all__ = [
    "CHART_CONFIG",
    "MAP_CONFIG",
    "base_map",
    "chart",
    "geojson",
    "lines_trace",
    "literal",
    "shapes_trace",
    "subscripted",
]
