"""One HTML file that works offline. The HTML files beside this one are its templates."""

import re
from typing import Any

import plotly.graph_objects as go
from jinja2 import Environment, PackageLoader
from markupsafe import Markup
from pandas import DataFrame

from gfl.analysis.analysis import Analysis
from gfl.analysis.hiding import HIDDEN
from gfl.common.digits import percent
from gfl.common.notes import on_page
from gfl.core.contrast import ordered, regions_in
from gfl.core.outcome import TESTS
from gfl.export import provenance
from gfl.figures import palette, series
from gfl.figures.backdrop import TOWNS_CREDIT, backdrop_of
from gfl.figures.colouring import colour_key, colours_by_label, map_remarks
from gfl.figures.outlines import border_weight
from gfl.figures.screen import charts, maps
from gfl.figures.screen.base import CHART_CONFIG, MAP_CONFIG
from gfl.figures.screen.forest import FOREST_CSS, forest_table
from gfl.figures.trend import trend_of
from gfl.wording import citations, qualifiers
from gfl.wording.areas import figures_for_reading
from gfl.wording.checks import DESCRIPTION_ONLY, checks_summary, checks_warning, stability_sentence
from gfl.wording.names import title_of
from gfl.wording.notes import all_notes
from gfl.wording.pairs import pairs_for_reading, table_legend
from gfl.wording.paragraph import methods_paragraph, with_references
from gfl.wording.regions import regions_for_reading, regions_legend
from gfl.wording.results import (
    TEST_VERDICTS,
    as_html,
    effect_name,
    interval_text,
    no_pair_sentence,
    on_hiding,
    test_meaning,
)
from gfl.wording.verdicts import (
    WHY_NOT_THE_USUAL_TEST,
    lead_sentence,
    on_the_border,
    pvalue_cell,
    pvalue_text,
)

Table = tuple[list[str], list[list[str]]]
_MOST_LISTED = 4000  # areas


def rendered(template: str, **parts: Any) -> bytes:
    templates = Environment(loader=PackageLoader("gfl.export", ""), autoescape=True)
    templates.filters |= {"set": _set, "plain": on_page}
    return templates.get_template(template).render(**parts).encode()


def report(analysis: Analysis) -> bytes:
    view, checks, areas = analysis.at_finding(), analysis.check_assumptions(), analysis.placed
    return rendered(
        "report.html",
        areas=areas_for_reading(analysis),
        **_chosen_pair(view),
        **_regions(view),
        **_all_pairs(analysis),
        title=title_of(analysis),
        warnings=qualifiers.warnings(analysis),
        checks=checks and [checks_warning(checks), *checks_summary(checks)],
        ledger=_ledger(analysis),
        notes=all_notes(analysis),
        left_out=areas.loc[areas["region"] == 0, ["key", "name", "left_out"]].to_numpy().tolist(),
        methods=with_references(methods_paragraph(analysis)),
        bibtex=citations.as_bibtex(),
        settings=provenance.settings_and_versions(analysis),
        python=provenance.python(analysis),
    )


def _set(text: str) -> Markup:
    """With its symbols set, and a bound on one line."""
    return text if isinstance(text, Markup) else Markup(as_html(re.sub("^([≤<]) ", "\\1\xa0", text)))


def as_table(frame: DataFrame) -> Table:
    return list(frame.columns), frame.to_numpy().tolist()


def areas_for_reading(analysis: Analysis) -> Table | None:
    """Each area's own figures, if it has any and there are not too many."""
    if len(analysis.fit.labels) > _MOST_LISTED or not analysis.own_figures:
        return None
    return as_table(figures_for_reading(analysis))


def _plot(figure: go.Figure, name: str) -> str:
    """The map comes first, and brings the library."""
    config = MAP_CONFIG if name == "map" else CHART_CONFIG
    return str(figure.to_html(config, include_plotlyjs=name == "map", full_html=False, div_id=name))


def _chosen_pair(analysis: Analysis) -> dict[str, Any]:
    if analysis.pair is None:
        return {"lead": no_pair_sentence(analysis)}
    pair = analysis.run(analysis.pair) if analysis.is_small else analysis.result(analysis.pair)
    rows = [
        [
            TESTS[name].symbol,
            pvalue_cell(analysis, pair, name, test),
            interval_text(analysis, pair, test) if TESTS[name].has_interval else "",
            f"{TEST_VERDICTS[name]}. " * (name != "naive" or not analysis.settings.named_in_advance)
            + test_meaning(analysis, name),
        ]
        for name in analysis.fit.tests
        if (test := getattr(pair, name)) is not None
    ]
    interval = f"{percent(analysis.settings.level)} interval of the {effect_name(analysis)}"
    return {
        "lead": lead_sentence(analysis, pair),
        "why": WHY_NOT_THE_USUAL_TEST,
        "forest": pair.selective and forest_table(analysis, pair),
        "tests": (["Test", "P-value", interval, ""], rows),
        "border": on_the_border(analysis, pair),
        "remarks": qualifiers.remarks(analysis, pair),
    }


def _regions(analysis: Analysis) -> dict[str, Any]:
    fit, (heading, rows), colours = (
        analysis.fit,
        as_table(regions_for_reading(analysis)),
        colours_by_label(analysis),
    )
    for row in rows:
        colour, label = colours[row[0]], "\xa0" if row[0] == str(fit.background) else row[0]
        swatch = Markup('<span class="swatch" style="background: {}; color: {}">{}</span>')
        row[0] = swatch.format(colour, palette.text_color_on(colour), label)
    trend = trend_of(analysis, analysis.pair)
    caption = [
        f"{series.key_caption(analysis)}. {colour_key(analysis)}. A heavy border marks the comparison above.",
        regions_legend(analysis),
        *(f"{remark}." for remark in map_remarks(analysis)),
        "White areas have no data or were left out." if len(fit.labels) < len(analysis.placed) else "",
        "Grey regions are too small to count." if len(fit.sizes) > fit.n_regions else "",
        on_hiding(analysis) if analysis.hidden.areas.any() or (trend and trend.hidden.any()) else "",
        TOWNS_CREDIT if backdrop_of(analysis.dataset).towns else "",
    ]
    return {
        "styles": FOREST_CSS + maps.highlight_css("#map", regions_in(analysis.pair), border_weight(analysis)),
        "map": _plot(maps.regions_map(analysis), "map"),
        "regions": (heading, rows),
        "caption": " ".join(filter(None, caption)),
        "trend": _plot(charts.trend_chart(analysis, analysis.pair, trend, 260), "trend") if trend else "",
    }


def _all_pairs(analysis: Analysis) -> dict[str, Any]:
    if analysis.pair is None or analysis.too_many_pairs:
        return {}
    pairs, shared = analysis.results(), qualifiers.of_results(analysis)
    own_notes = [line for line in qualifiers.of_table(analysis, list(pairs)) if line not in shared]
    plotted, selection = series.plotted_pairs(analysis)
    traced = (
        analysis.trace_stability() if analysis.is_quick else analysis.stability.get(ordered(analysis.pair))
    )
    values = (
        ", ".join(f"{pvalue_text(test)} at K = {k}" for k, test in traced.tests.items()) if traced else ""
    )
    return {
        "is_against_rest": analysis.is_against_rest,
        "pairs": as_table(pairs_for_reading(analysis, pairs, stars=False)),
        "legend": [table_legend(analysis, pairs, stars=False), *own_notes],
        "intervals": _plot(charts.intervals_chart(analysis, plotted), "intervals") if len(plotted) else "",
        "selection": selection,
        "stability": traced and [stability_sentence(traced), f"p_B is {values}.", DESCRIPTION_ONLY],
    }


def _ledger(analysis: Analysis) -> Table | None:
    """A small part is hidden with the file's totals, which would give it away."""
    if (ledger := analysis.dataset.ledger) is None:
        return None
    heading, whole, *parts = ledger.lines
    shown = [part for part in ledger.parts if part.rows or part.events]
    small = [at for at, part in enumerate(shown) if 0 < (part.events or 0) < analysis.hides_below]
    for line in [whole, *(parts[at] for at in small)] if small else ():
        line[1:] = [HIDDEN] * len(line[1:])
    return ["Every row of the table", *heading[1:]], [whole, *parts]
