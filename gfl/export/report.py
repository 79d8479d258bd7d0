"""One HTML file that works offline."""

import html
from collections.abc import Iterable

import plotly.graph_objects as go

from gfl.analysis import Analysis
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
from gfl.wording.checks import DESCRIPTION_ONLY, checks_summary, checks_warning, stability_sentence
from gfl.wording.names import title_of
from gfl.wording.notes import all_notes
from gfl.wording.pairs import pairs_for_reading, table_legend
from gfl.wording.paragraph import with_references
from gfl.wording.regions import regions_for_reading, regions_legend
from gfl.wording.results import (
    TEST_VERDICTS,
    effect_name,
    interval_text,
    no_pair_sentence,
    on_hiding,
    test_meaning,
)
from gfl.wording.results import as_html as escape
from gfl.wording.verdicts import WHY_NOT_THE_USUAL_TEST, lead_sentence, on_the_border, pvalue_text

# The policy makes the browser itself refuse any request, whatever a name in the data holds.
_HEAD = """<!doctype html><html lang="en"><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval';
 style-src 'unsafe-inline'; img-src data: blob:; connect-src data:">
<style>
body { font: 16px/1.5 system-ui, sans-serif; color: #1b1f24; max-width: 62rem; margin: 2rem auto; padding: 0 1rem; }
h2 { margin-top: 2.2rem; font-size: 1.25rem; }
table { border-collapse: collapse; width: 100%; font-size: 0.92rem; margin: 0.8rem 0; }
th, td { text-align: left; padding: 0.3rem 0.6rem; border-bottom: 1px solid #e2e5e9; }
th, td:first-child { white-space: nowrap; }
.lead { font-size: 1.15rem; } .small { font-size: 0.9rem; color: #4b5563; }
.warning { color: #9a3412; font-weight: 600; }
.swatch { display: inline-block; min-width: 1.6rem; text-align: center; border: 1px solid #6b7280; border-radius: 4px; }
.gfl-unseen { font-size: 0; } sub { line-height: 0; }
pre { background: #f4f5f7; padding: 0.8rem; white-space: pre-wrap; }
</style>"""


def _paragraph(text: str, style: str = "") -> str:
    return f'<p class="{style}">{escape(on_page(text))}</p>' if text else ""


def _list(lines: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{escape(line)}</li>' for line in lines)}</ul>"


def _table(heading: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    """The rows' cells are HTML already."""
    head = "".join(f"<th>{escape(name)}</th>" for name in heading)
    body = "".join(f"<tr>{''.join(f'<td>{cell}</td>' for cell in row)}</tr>" for row in rows)
    for sign in ("≤", "&lt;"):  # A bound stays on one line.
        body = body.replace(f"<td>{sign} ", f"<td>{sign}&nbsp;")
    return f"<table><tr>{head}</tr>{body}</table>"


def _plot(figure: go.Figure, name: str, with_library: bool = False) -> str:
    config = MAP_CONFIG if name.endswith("map") else CHART_CONFIG
    return str(figure.to_html(config, include_plotlyjs=with_library, full_html=False, div_id=name))


def _swatch(label: str, colour: str) -> str:
    return f'<span class="swatch" style="background: {colour}; color: {palette.text_color_on(colour)}">{label}</span>'


def _regions(analysis: Analysis) -> list[str]:
    fit, table = analysis.fit, regions_for_reading(analysis)
    colours, trend = colours_by_label(analysis), analysis.pair and trend_of(analysis, analysis.pair)
    rows = [
        [_swatch("&nbsp;" if label == str(fit.background) else label, colours[label]), *map(escape, cells)]
        for label, *cells in table.to_numpy()
    ]
    caption = f"{series.key_caption(analysis)}."
    caption += (
        f" {colour_key(analysis)}. A heavy border marks the comparison above. {regions_legend(analysis)}"
    )
    caption += "".join(f" {remark}." for remark in map_remarks(analysis))
    if len(fit.labels) < len(analysis.placed):
        caption += " White areas have no data or were left out."
    if len(fit.sizes) > fit.n_regions:
        caption += " Grey regions are too small to count."
    if analysis.hidden.areas.any() or (trend and trend.hidden.any()):
        caption += f" {on_hiding(analysis)}"
    if backdrop_of(analysis.dataset).towns:
        caption += f" {TOWNS_CREDIT}"
    return [
        f"<style>{maps.highlight_css('#map', regions_in(analysis.pair), border_weight(analysis))}</style>",
        _plot(maps.regions_map(analysis), "map", with_library=True),
        _table(table.columns, rows),
        _paragraph(caption, "small"),
        _plot(charts.trend_chart(analysis, analysis.pair, trend, 260), "trend")
        if analysis.pair and trend
        else "",
    ]


def _chosen_pair(analysis: Analysis) -> list[str]:
    if analysis.pair is None:
        return [_paragraph(no_pair_sentence(analysis), "lead")]
    pair = analysis.run(analysis.pair) if analysis.is_small else analysis.result(analysis.pair)
    rows = [
        map(
            escape,
            [
                TESTS[name].symbol,
                pvalue_text(test),
                interval_text(analysis, pair, test) if TESTS[name].has_interval else "",
                f"{TEST_VERDICTS[name]}. {test_meaning(analysis, name)}",
            ],
        )
        for name in analysis.fit.tests
        if (test := getattr(pair, name)) is not None and (test.pvalue is not None or name != "cluster")
    ]
    interval = f"{percent(analysis.settings.level)} interval of the {effect_name(analysis)}"
    return [
        _paragraph(lead_sentence(analysis, pair), "lead"),
        _paragraph(WHY_NOT_THE_USUAL_TEST if pair.selective is not None else ""),
        f"<style>{FOREST_CSS}</style>{forest_table(analysis, pair)}" if pair.selective is not None else "",
        f"<details><summary>Every test</summary>{_table(['Test', 'P-value', interval, ''], rows)}"
        f"{_paragraph(on_the_border(analysis, pair))}</details>",
        _paragraph(" ".join(map(on_page, qualifiers.remarks(analysis, pair))), "small"),
    ]


def _all_pairs(analysis: Analysis) -> list[str]:
    if analysis.pair is None:
        return []
    pairs = analysis.results()
    table = pairs_for_reading(analysis, pairs, stars=False)
    shared = qualifiers.of_results(analysis)
    own_notes = [line for line in qualifiers.of_table(analysis, list(pairs)) if line not in shared]
    plotted, selection = series.plotted_pairs(analysis)
    parts = [
        f"<h2>{'Each region against the rest' if analysis.is_against_rest else 'All pairs'}</h2>",
        _table(table.columns, table.map(escape).to_numpy()),
        _paragraph(" ".join([table_legend(analysis, pairs, stars=False), *map(on_page, own_notes)]), "small"),
        _plot(charts.intervals_chart(analysis, plotted), "intervals") if len(plotted) else "",
        _paragraph(f"An arrow marks an interval that runs off the axis. {selection}", "small"),
    ]
    traced = (
        analysis.trace_stability() if analysis.is_quick else analysis.stability.get(ordered(analysis.pair))
    )
    if traced is not None:
        values = ", ".join(f"{pvalue_text(test)} at K = {k}" for k, test in traced.tests.items())
        parts += [
            "<h2>Stability of the chosen pair</h2>",
            _list([stability_sentence(traced), f"p_B is {values}.", DESCRIPTION_ONLY]),
        ]
    return parts


def _ledger(analysis: Analysis) -> str:
    """A small part is hidden with the file's totals, which would give it away."""
    if (ledger := analysis.dataset.ledger) is None:
        return ""
    heading, whole, *parts = ledger.lines
    shown = [part for part in ledger.parts if part.rows or part.events]
    small = [at for at, part in enumerate(shown) if 0 < (part.events or 0) < analysis.hides_below]
    for line in [whole, *(parts[at] for at in small)] if small else ():
        line[1:] = [HIDDEN] * len(line[1:])
    return _table(["Every row of the table", *heading[1:]], [whole, *parts])


def report(analysis: Analysis) -> bytes:
    title, found = html.escape(title_of(analysis)), analysis.check_assumptions()
    left_out = analysis.placed[analysis.placed["region"] == 0][["key", "name", "left_out"]]
    settings = provenance.settings_and_versions(analysis)
    parts = [
        f"{_HEAD}<title>{title}</title><body><h1>{title}</h1>",
        *_chosen_pair(analysis.at_finding()),
        *(_paragraph(warning, "warning") for warning in qualifiers.warnings(analysis)),
        *_regions(analysis.at_finding()),
        *_all_pairs(analysis),
        f"<h2>Do the assumptions hold?</h2>{_list(filter(None, [checks_warning(found), *checks_summary(found)]))}"
        if found
        else "",
        "<h2>Guessed, dropped, repaired or approximate</h2>",
        _ledger(analysis),
        _list(all_notes(analysis) or ["Nothing."]),
        (
            (
                f"<details><summary>Areas left out ({len(left_out):,})</summary>"
                f"{_table(['Key', 'Name', 'Why'], left_out.map(escape).to_numpy())}</details>"
            )
            if len(left_out) > 0
            else ""
        ),
        "<h2>Methods, ready to adapt</h2>",
        *map(_paragraph, with_references(analysis)),
        f"<details><summary>BibTeX</summary><pre>{html.escape(citations.as_bibtex())}</pre></details>",
        "<h2>Settings and versions</h2>",
        _table([], [(f"<b>{name}</b>", html.escape(value)) for name, value in settings.items()]),
        f"<pre>{html.escape(provenance.python(analysis))}</pre></body></html>",
    ]
    return "\n".join(parts).encode()
