from dataclasses import replace
from itertools import combinations

import geopandas as gpd
import numpy as np
import pytest
import shapely

from gfl.analysis import Analysis
from gfl.core.settings import Settings
from gfl.figures import palette
from gfl.figures.colouring import colours_of
from gfl.figures.labels import region_labels
from gfl.figures.outlines import region_outlines
from gfl.figures.paper import figures as printed
from gfl.figures.paper.layout import FIGURES, Layout
from gfl.figures.paper.sheet import render
from gfl.figures.screen import base as screen
from gfl.figures.screen.maps import regions_map
from gfl.geo.display import drawing as display
from tests.datasets import awkward_dataset

# An italic p leans over its own subscript.
SYMBOL_PARTS = {"p", "naive", "Hyun", "LeDuy", "B", "spatial"}


@pytest.mark.parametrize("regions", [5, 30])
def test_labels_do_not_collide_and_small_regions_get_a_leader(counties, regions):
    analysis, radius = Analysis(counties, Settings(regions=regions)), 0.4
    labels, outlines = region_labels(analysis, radius), region_outlines(analysis)
    assert len(labels) == regions and any(label.has_leader for label in labels)
    for one, other in combinations(labels, 2):
        assert np.hypot(*np.subtract(one.position, other.position)) >= 2 * radius
    for label in labels:
        own, disc = outlines[label.region - 1], shapely.Point(label.position).buffer(radius)
        assert own.dwithin(shapely.Point(label.anchor), 1e-9)
        assert not any(disc.intersects(other) for other in outlines if other is not own), label


@pytest.mark.parametrize(("width", "font_size"), [(80, 8), (85, 11), (180, 8)])
@pytest.mark.parametrize("name", FIGURES)
def test_no_text_leaves_the_sheet_or_overlaps_other_text(name, width, font_size):
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.text import Text

    dataset = awkward_dataset()
    dataset = replace(dataset, areas=dataset.areas.assign(se=1.0)) if name == "smoothed" else dataset
    analysis = Analysis(dataset, Settings(lam=3.0))
    analysis.run_all()
    boxes = []

    def draw():
        figure = getattr(printed, name)(analysis, Layout("A long title " * 12, width, font_size))
        FigureCanvasAgg(figure).draw()
        hidden = {
            text
            for axes in figure.axes
            if not axes.axison
            for axis in (axes.xaxis, axes.yaxis)
            for text in axis.findobj(Text)
        }
        ticks = {
            text
            for axes in figure.axes
            for axis in (axes.xaxis, axes.yaxis)
            for tick in axis.majorTicks
            if not min(axis.get_view_interval()) <= tick.get_loc() <= max(axis.get_view_interval())
            for text in tick.findobj(Text)
        }
        for text in set(figure.findobj(Text)) - hidden - ticks:
            if text.get_text() and text.get_visible():
                boxes.append((text.get_text(), shapely.box(*text.get_window_extent().extents)))
                assert shapely.box(*figure.bbox.padded(1).extents).contains(boxes[-1][1]), text
        return figure

    render(draw, "svg")
    assert [
        (a, b)
        for (a, one), (b, other) in combinations(boxes, 2)
        if one.buffer(-1).intersects(other) and not {a, b} <= SYMBOL_PARTS
    ] == []


def test_region_colours_are_ordered_in_greyscale(overdose):
    greys = [palette.lightness(colour) for colour in colours_of(overdose, greyscale=True)]
    assert len(greys) == 5 and np.diff(greys).min() > 0 and greys[-1] - greys[0] > 150


def test_rings_run_clockwise_for_plotly():
    (feature,) = screen.geojson(np.array([shapely.box(0, 0, 1, 1)]), [7])["features"]
    assert not shapely.LinearRing(feature["geometry"]["coordinates"][0][0]).is_ccw


def test_a_map_across_the_antimeridian_is_drawn_in_one_piece():
    jumping = shapely.Polygon([(179, -17), (-179, -17), (-179, -16), (179, -16)])
    shapes = [shapely.box(178, -17, 179, -16), jumping, shapely.box(-179, -17, -178, -16)]
    drawing = display.draw(gpd.GeoSeries(shapes, crs=4326))
    assert shapely.area(drawing.shapes) / drawing.shapes[0].area == pytest.approx([1, 2, 1], rel=0.01)
    assert not drawing.insets and display.outline(drawing.shapes).geom_type == "Polygon"


def test_a_distant_part_goes_in_an_inset():
    mainland = [shapely.box(x, y, x + 1, y + 1) for x in range(-100, -90) for y in range(35, 42)]
    drawing = display.draw(gpd.GeoSeries([*mainland, shapely.box(-160, 60, -140, 70)], crs=4326))
    (inset,) = drawing.insets
    assert shapely.box(*inset).contains(drawing.shapes[-1])
    assert shapely.area(drawing.shapes[:-1]).sum() > 0.5 * shapely.box(*drawing.bounds).area


def test_a_dense_map_is_drawn_in_groups_that_keep_to_their_regions():
    analysis = Analysis(awkward_dataset(side=81), Settings(regions=3, method="merge"))
    figure = regions_map(analysis)
    groups = figure.data[0]
    shapes = [shapely.geometry.shape(feature["geometry"]) for feature in groups.geojson["features"]]
    assert len(shapes) < 2200 and "drawn in groups" in figure.layout.annotations[0].text
    assert list(groups.z) == analysis.areas["region"][list(groups.locations)].tolist()
    covered = np.bincount(np.array(groups.z, dtype=int) - 1, shapely.area(shapes))
    np.testing.assert_allclose(covered / covered.sum(), analysis.fit.sizes / (81**2 - 1), rtol=1e-3)
