"""What every Plotly figure shares, and the parts from which maps are built. None of it needs the network."""

import html
import json
from collections.abc import Sequence
from typing import Any
from urllib.parse import quote

import numpy as np
import plotly.graph_objects as go
import shapely

from gfl.figures.palette import AREA_BORDER, INK
from gfl.geo.display.drawing import Drawing

# Plotly fetches a world outline from a CDN even for a map that hides it, unless it is handed one.
_EMPTY_WORLD = json.dumps({"type": "Topology", "objects": {}, "arcs": []})
_TOOLS: dict[str, Any] = {"displaylogo": False, "showSendToCloud": False}
MAP_CONFIG = _TOOLS | {
    "topojsonURL": f"data:application/json,{quote(_EMPTY_WORLD)}#",
    "modeBarButtons": [["zoomInGeo", "zoomOutGeo", "resetGeo"]],
    "displayModeBar": True,
    "scrollZoom": False,
}
CHART_CONFIG = _TOOLS | {"displayModeBar": False}
TOOLBAR = 28  # pixels above a map, so that its buttons cover nothing
_AXIS = {
    "automargin": True,
    "showgrid": False,
    "zeroline": False,
    "showline": True,
    "linecolor": INK,
    "ticks": "outside",
    "title": {"font": {"size": 13}, "standoff": 10},
}


def literal(text: object) -> str:
    """Users' text, escaped so that Plotly renders no tag, link or formula in it."""
    return html.escape(str(text), quote=False).replace("$", "&#36;").replace("%{", "%&#123;")


def subscripted(label: str) -> str:
    return f"p<sub>{label.removeprefix('p_')}</sub>"


def chart(height: int, **layout: Any) -> go.Figure:
    figure = go.Figure()
    figure.update_layout(
        template={"layout": {"xaxis": _AXIS, "yaxis": _AXIS, "plot_bgcolor": "white"}},
        height=height,
        margin={"l": 10, "r": 10, "t": 10, "b": 10},
        font={"color": INK, "size": 13},
        legend={"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        dragmode=False,
    )
    return figure.update_layout(**layout)


def base_map(drawing: Drawing, height: int = 520) -> go.Figure:
    """An empty map that fits a drawing, with the frames of its insets."""
    left, bottom, right, top = drawing.frame
    figure = chart(height, margin={"l": 0, "r": 0, "t": TOOLBAR, "b": 0}, showlegend=False, dragmode="pan")
    figure.update_layout(modebar={"color": "#5f6670", "activecolor": INK, "bgcolor": "rgba(0,0,0,0)"})
    figure.update_geos(
        visible=False,
        projection_type="equirectangular",
        lonaxis_range=[left, right],
        lataxis_range=[bottom, top],
    )
    if drawing.insets:
        figure.add_trace(
            lines_trace([shapely.box(*inset).exterior for inset in drawing.insets], "#b8bcc2", 1)
        )
    return figure


def lines_trace(lines: Sequence[Any], color: str, width: float) -> go.Scattergeo:
    """Shapely line strings, as one trace that takes no clicks."""
    points, line = shapely.get_coordinates(
        shapely.get_parts(np.array(lines, dtype=object)), return_index=True
    )
    points = np.insert(points.round(4), np.flatnonzero(np.diff(line)) + 1, np.nan, axis=0)
    style = {"color": color, "width": width}
    return go.Scattergeo(lon=points[:, 0], lat=points[:, 1], mode="lines", line=style, hoverinfo="skip")


def geojson(shapes: Any, ids: Sequence[int]) -> dict[str, Any]:
    """Plotly wants exterior rings clockwise: otherwise one shape floods the map."""
    rounded = shapely.transform(shapely.orient_polygons(shapes, exterior_cw=True), lambda xy: xy.round(4))
    parts, owner = shapely.get_parts(rounded, return_index=True)
    # Rounding can turn a speck inside out.
    kept = (shapely.area(parts) > 1e-8) & ~shapely.is_ccw(shapely.get_exterior_ring(parts))
    polygons: list[list[Any]] = [[] for _ in ids]
    for at, text in zip(owner[kept], shapely.to_geojson(parts[kept]), strict=True):
        polygons[at].append(json.loads(text)["coordinates"])
    features = [
        {"type": "Feature", "id": int(name), "geometry": {"type": "MultiPolygon", "coordinates": coordinates}}
        for name, coordinates in zip(ids, polygons, strict=True)
        if coordinates
    ]
    return {"type": "FeatureCollection", "features": features}


def shapes_trace(
    shapes: Any,
    ids: Sequence[int],
    z: Any,
    colors: Sequence[str],
    hover: Sequence[str] | None = None,
    **style: Any,
) -> go.Choropleth:
    """Filled shapes. A click reports the shape's id as ``location``. ``hover`` must be escaped already."""
    colors = [*colors, *colors] if len(colors) == 1 else colors
    undimmed = {"marker": {"opacity": 1}}
    trace = go.Choropleth(
        geojson=geojson(shapes, ids),
        locations=[int(name) for name in ids],
        z=z,
        colorscale=list(zip(np.linspace(0, 1, len(colors)).tolist(), colors, strict=True)),
        showscale=False,
        text=hover,
        hoverinfo="skip" if hover is None else "text",
        marker_line={"color": AREA_BORDER, "width": 0.7 if len(ids) < 600 else 0.25},
        selected=undimmed,
        unselected=undimmed,
    )
    return trace.update(**style)
