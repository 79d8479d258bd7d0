"""One HTML file that works offline."""

from collections.abc import Iterable
from html import escape

import plotly.graph_objects as go

from gfl.analysis import Analysis, qualifiers, wording
from gfl.analysis.analysis import ordered
from gfl.analysis.notes import uncertain_areas
from gfl.analysis.stability import DESCRIPTION_ONLY
from gfl.analysis.tables import pairs_for_reading, table_legend
from gfl.analysis.units import percent
from gfl.core.contrast import regions_in
from gfl.core.results import TEST_LABELS
from gfl.core.support.digits import format_number
from gfl.export import citations, provenance
from gfl.figures import content, palette
from gfl.figures.screen import charts, maps
from gfl.figures.screen.base import CHART_CONFIG, MAP_CONFIG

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
pre { background: #f4f5f7; padding: 0.8rem; white-space: pre-wrap; }
</style>"""


def methods_paragraph(analysis: Analysis) -> str:
    dataset, settings, pairs = analysis.dataset, analysis.settings, analysis.results()
    left_out, found = len(dataset.areas) - len(dataset.analysed), analysis.check_assumptions()
    estimators = {
        "mad": "estimated from the median absolute difference between neighbours",
        "residual": "estimated from the residuals within regions, which tends to understate it",
        "sample": "estimated by the standard deviation of all values",
        "given": "taken as known",
    }
    sentences = [
        f"We analysed {'the logarithm of ' * dataset.log}“{dataset.value_name}” in {len(dataset.analysed):,} areas, "
        f"joined by {len(dataset.edges):,} links between neighbours.",
        f"Of the map's {len(dataset.areas):,} areas, {left_out:,} had no usable value or were left out."
        * bool(left_out),
        "Each area was weighted by the inverse of its squared standard error." * (dataset.se is not None),
        "Values were jittered by up to half their rounding unit to break ties."
        * (settings.jitter is not None),
        *_how_found_and_tested(analysis),
        f"That test takes the noise to be independent and normal, with its scale {estimators[analysis.noise.method]} "
        f"(sigma = {format_number(analysis.noise.value)}).",
        "A second test, p_spatial, asked whether each difference is a step beyond a smooth drift. It keeps that "
        "conditioning, and averages over 23 covariances on the graph of neighbours; its level was checked by "
        "simulation, and is not proved." * any(pair.spatial.pvalue is not None for pair in pairs),
        *analysis.dataset.warnings,
        found.warning if found else "",
        f"Bonferroni's adjustment allowed for all {wording.family(pairs[0])}." if len(pairs) > 1 else "",
        "Where a search was stopped early, the p-value is an upper bound and the interval is conservative."
        * (not all(pair.selective.exact for pair in pairs)),
        f"Computations used gfl {provenance.versions()['gfl']}.",
    ]
    return " ".join(sentence for sentence in sentences if sentence)


def _how_found_and_tested(analysis: Analysis) -> list[str]:
    settings, rule = analysis.settings, wording.rule_text(analysis)
    intervals = f"with equal-tailed {percent(settings.level)} selective confidence intervals."
    if settings.method == "path":
        found = "the region" if analysis.is_against_rest else "both regions"
        return [
            f"Regions were found with the dual path of the graph fused lasso ({rule}).",
            "The number of regions was chosen by a BIC-type rule, and the tests condition on that choice."
            * settings.rule.is_auto,
            "Differences between regions' means were tested with the selective p-value of Chen, Jewell and Witten, "
            f"which conditions on {found} having been found, {intervals}",
        ]
    return [
        f"Regions were found in a copy of the data with seeded normal noise added (seed {settings.seed}): the graph "
        f"fused lasso was fitted at lambda = {format_number(analysis.fit.lam)}, and adjacent groups were then merged "
        f"by Ward's criterion ({rule}).",
        "Merging stopped at a cost set by simulating pure noise on the map, and the tests condition on that."
        * settings.rule.is_auto,
        "Differences between regions' means in the original data were tested with a selective p-value after Chen, "
        "Jewell and Witten, which conditions on the fused groups, the signs of their jumps and the order of merges "
        f"(data carving), {intervals}",
    ]


def _paragraph(text: str, style: str = "") -> str:
    return f'<p class="{style}">{escape(text)}</p>' if text else ""


def _list(lines: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{escape(line)}</li>' for line in lines)}</ul>"


def _table(heading: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    """The rows' cells are HTML already."""
    head = "".join(f"<th>{escape(name)}</th>" for name in heading)
    body = "".join(f"<tr>{''.join(f'<td>{cell}</td>' for cell in row)}</tr>" for row in rows)
    return f"<table><tr>{head}</tr>{body}</table>"


def _plot(figure: go.Figure, name: str, with_library: bool = False) -> str:
    config = MAP_CONFIG if name.endswith("map") else CHART_CONFIG
    return str(figure.to_html(config, include_plotlyjs=with_library, full_html=False, div_id=name))


def _regions(analysis: Analysis) -> list[str]:
    fit, means = analysis.fit, analysis.in_data_units(analysis.fit.means)
    rows = [
        [
            f'<span class="swatch" style="background: {color}; color: {palette.text_color_on(color)}">{at + 1}</span>',
            escape(analysis.region_names[at]),
            f"{fit.sizes[at]:,}",
            format_number(means[at]),
        ]
        for at, color in enumerate(palette.region_colors(fit.n_regions))
    ]
    caption = f"{content.means_caption(analysis.dataset)}. The compared regions have a heavy border."
    caption += " Grey areas have no data or were left out." * (len(fit.labels) < len(analysis.areas))
    caption += " White regions are too small to count." * (len(fit.sizes) > fit.n_regions)
    caption += " Dots mark uncertain areas." * bool(uncertain_areas(fit).any())
    caption += " Dotted lines link separate pieces." * bool(len(analysis.dataset.bridges))
    return [
        f"<style>{maps.highlight_css('#map', regions_in(analysis.pair))}</style>",
        _plot(maps.regions_map(analysis), "map", with_library=True),
        _table(["Region", "Largest areas", "Areas", "Mean"], rows),
        _paragraph(caption, "small"),
    ]


def _chosen_pair(analysis: Analysis) -> list[str]:
    if analysis.pair is None:
        return [_paragraph(wording.no_pair_sentence(analysis), "lead")]
    pair = analysis.result(analysis.pair)
    rows = [
        map(
            escape,
            [
                TEST_LABELS[name],
                wording.pvalue_text(test),
                wording.interval_text(analysis, test),
                f"{wording.TEST_VERDICTS[name]}. {wording.test_meaning(analysis, name)}",
            ],
        )
        for name, test in pair.tests.items()
    ]
    meaning = f"{wording.TEST_VERDICTS['spatial']}. {wording.TEST_MEANINGS['spatial']}"
    rows.append(map(escape, ["p_spatial", wording.pvalue_text(pair.spatial), "", meaning]))
    interval = f"{percent(analysis.settings.level)} interval of the {wording.effect_name(analysis)}"
    return [
        _paragraph(wording.lead_sentence(analysis, pair), "lead"),
        _table(["Test", "P-value", interval, ""], rows),
        _paragraph(" ".join(qualifiers.remarks(analysis, pair)), "small"),
    ]


def _all_pairs(analysis: Analysis) -> list[str]:
    if analysis.pair is None:
        return []
    pairs = analysis.results()
    table = pairs_for_reading(analysis, pairs)
    plotted, selection = content.plotted_pairs(analysis)
    parts = [
        f"<h2>{'Each region against the rest' if analysis.is_against_rest else 'All pairs'}</h2>",
        _table(table.columns, table.map(escape).to_numpy()),
        _paragraph(
            " ".join([table_legend(analysis, pairs), *qualifiers.of_table(analysis, list(pairs))]), "small"
        ),
        _plot(charts.intervals_chart(analysis, plotted), "intervals"),
        _paragraph(f"An arrow marks an interval that runs off the axis. {selection}", "small"),
    ]
    traced = (
        analysis.trace_stability() if analysis.is_quick else analysis.stability.get(ordered(analysis.pair))
    )
    if traced is not None:
        values = ", ".join(f"{wording.pvalue_text(test)} at K = {k}" for k, test in traced.tests.items())
        parts += [
            "<h2>Stability of the chosen pair</h2>",
            _list([traced.sentence, f"p_B is {values}.", DESCRIPTION_ONLY]),
        ]
    return parts


def report(analysis: Analysis) -> bytes:
    title, found = escape(analysis.dataset.title), analysis.check_assumptions()
    assert found is not None
    left_out = analysis.areas[analysis.areas["region"] == 0][["key", "name", "left_out"]]
    settings = provenance.settings_and_versions(analysis)
    parts = [
        f"{_HEAD}<title>{title}</title><body><h1>{title}</h1>",
        *_chosen_pair(analysis),
        *(_paragraph(warning, "warning") for warning in qualifiers.warnings(analysis)),
        *_regions(analysis),
        *_all_pairs(analysis),
        "<h2>Do the assumptions hold?</h2>",
        _list(filter(None, [found.warning, *found.summary])),
        "<h2>Guessed, dropped, repaired or approximate</h2>",
        _list(analysis.notes or ["Nothing."]),
        (
            f"<details><summary>Areas left out ({len(left_out):,})</summary>"
            f"{_table(['Key', 'Name', 'Why'], left_out.map(escape).to_numpy())}</details>"
        )
        * (len(left_out) > 0),
        "<h2>Methods, ready to adapt</h2>",
        _paragraph(methods_paragraph(analysis)),
        "<h2>Please cite</h2>",
        *map(_paragraph, citations.as_text().splitlines()),
        f"<details><summary>BibTeX</summary><pre>{escape(citations.as_bibtex())}</pre></details>",
        "<h2>Settings and versions</h2>",
        _table([], [(f"<b>{name}</b>", escape(value)) for name, value in settings.items()]),
        f"<pre>{escape(provenance.python(analysis))}</pre></body></html>",
    ]
    return "\n".join(parts).encode()
