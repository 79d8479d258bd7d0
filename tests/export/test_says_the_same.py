"""Every export is read back, and holds the numbers, the status and the warnings that the page shows."""

import dataclasses
import html
import io
import json
import math
import re
import zipfile
from xml.etree import ElementTree

import geopandas as gpd
import pandas as pd
import pytest
from PIL import Image
from streamlit.testing.v1 import AppTest

import gfl
from gfl.analysis import Analysis
from gfl.analysis.defaults import default_settings
from gfl.common.digits import format_pvalue, format_ratio
from gfl.common.locations import APP_ROOT
from gfl.common.notes import fact_in
from gfl.common.phrases import warning
from gfl.core.settings import Settings
from gfl.export import files
from gfl.export.saved import open_bytes
from gfl.geo.description import Source
from gfl.geo.examples import load_example
from gfl.wording import qualifiers
from tests.datasets import run_json
from tests.export.test_formats import svg_text
from tests.export.test_latex import compiled
from tests.ui.widgets import without_symbols

DOUBT = warning("The keys may be wrong.")


def letters(text):
    """What is left of a text whatever sets it: no spaces, marks or ligatures."""
    import unicodedata

    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", text).lower())


def on_the_page(analysis):
    app = AppTest.from_file(APP_ROOT / "app.py", default_timeout=120).run()
    app.session_state["gfl_session"].use(analysis)
    analysis.fit.scans.prepare()
    analysis.fit.drift.prepare()
    result = "".join(
        each.proto.body
        for each in app.run().get("html")
        if re.match('<\\w+ class="gfl-(lead|small">The same|foot)', each.proto.body)
    )

    def found(pattern):
        return [html.unescape(text) for text in re.findall(pattern, without_symbols(result))]

    return (
        found('<tr class="gfl-test .*?class="pvalue">(.*?)<'),
        found('<tr class="gfl-test .*?class="interval">(.*?)<'),
        found("<li[^>]*>(.*?)</li>"),
    )


@pytest.mark.slow
@pytest.mark.parametrize(("method", "pair"), [("path", (2, 4)), ("merge", (1, "rest"))])
def test_every_export_says_what_the_page_says(tmp_path, method, pair):
    example = load_example("overdose")
    own = dataclasses.replace(example, notes=(DOUBT,), source=Source(("m.zip", "t.csv")))
    analysis = Analysis(own, default_settings(example, method))
    analysis.choose(*pair)
    analysis.check_assumptions()
    pvalues, intervals, notes = on_the_page(analysis)
    assert pvalues == {"path": ["0.005", "0.82", "0.031"], "merge": ["< 0.001", "0.44", "0.16"]}[method]
    words = ("shared error", "disagree", "runs low") if method == "path" else ("held back",)
    assert notes[0] == DOUBT and all(any(word in note for note in notes) for word in words)

    archive = zipfile.ZipFile(io.BytesIO(files.make_file(analysis, files.ARCHIVE)))
    # These rates have no errors to smooth by, and there are no panels.
    names = set(files.FILES) - {"places.csv", "smoothed.pdf", "smoothed.png", "smoothed.svg"}
    assert sorted(archive.namelist()) == sorted(names)
    archive.extractall(tmp_path)

    def text_of(name):
        path = tmp_path / name
        if name == "pairs.tex":
            return compiled(analysis, tmp_path)
        if path.suffix == ".pdf":
            import subprocess

            commands = (["pdftotext", "-raw", path, "-"], ["pdfinfo", path])
            return "".join(
                subprocess.run(each, capture_output=True, encoding="utf-8").stdout for each in commands
            )
        readers = {
            ".svg": lambda path: " ".join(ElementTree.parse(path).getroot().itertext()),
            ".png": lambda path: Image.open(path).text["Description"],
            ".xlsx": lambda path: " ".join(
                sheet.to_csv() for sheet in pd.read_excel(path, None, engine="openpyxl").values()
            ),
            ".gpkg": lambda path: " ".join(
                gpd.read_file(path, layer=layer)["warnings"][0] for layer in ("areas", "regions")
            ),
            ".html": lambda path: html.unescape(
                without_symbols(re.sub(r"<script.*?</script>", "", path.read_text("utf-8"), flags=re.S))
            ),
            ".gfl": lambda path: " ".join(sum(on_the_page(checked(open_bytes(path.read_bytes()))), [])),
        }
        return readers.get(path.suffix, lambda path: path.read_text("utf-8-sig"))(path)

    def checked(reopened):
        reopened.check_assumptions()
        return reopened

    # What is printed for a paper's reader gives each fact, without the analyst's next step.
    facts = {line: fact_in(line) for line in qualifiers.of_results(analysis, analysis.result(pair))}
    with_pair = ("captions", "methods", "panel", "intervals", "why", "pairs", "results", "report", "analysis")
    for name in sorted(names - {"citations.txt", "citations.bib"}, key=lambda name: name != "pairs.tex"):
        stem, text = name.split(".")[0], text_of(name)
        warnings = qualifiers.warnings(analysis)
        expected = (
            notes if stem in with_pair else warnings if stem in ("stability", "assumptions") else [DOUBT]
        )
        if stem in (*files.FIGURES, "captions", "methods") or name == "pairs.tex":
            expected = [facts[note] for note in expected]
        assert [note for note in expected if letters(note) not in letters(text)] == [], name
        if name in ("pairs.tex", "report.html", "analysis.gfl") or re.fullmatch(
            r"(panel|why)\.(svg|pdf)", name
        ):
            assert all(p.replace(" ", "") in "".join(text.split()) for p in pvalues), name
        if name in ("report.html", "analysis.gfl"):
            assert all(interval in text for interval in intervals), name

    for table in (
        pd.read_csv(tmp_path / "pairs.csv"),
        pd.read_excel(tmp_path / "results.xlsx", engine="openpyxl"),
    ):
        row = table.set_index(["a", "b"]).loc[pair]
        tests = ("naive", "hyun", "selective")
        assert [format_pvalue(row[f"p_{test}"]) for test in tests] == pvalues
        ends = [
            [format_ratio(math.log(row[f"ratio_{end}_{test}"])) for end in ("low", "high")] for test in tests
        ]
        assert list(map(" to ".join, ends)) == intervals
        assert row["status"] == "exact"
    for name in ("citations.txt", "citations.bib"):
        assert "2109.10451" in text_of(name) and f"Version {gfl.__version__}" in text_of(name)


@pytest.mark.slow
def test_a_pair_that_was_not_searched_has_no_numbers_and_a_bound_is_called_one(counties, capsys):
    analysis = Analysis(counties)
    analysis.assumptions = Analysis(
        load_example("sids")
    ).check_assumptions()  # the counties' own take a while
    analysis.search(analysis.pair).run(until=lambda pair: bool(analysis.started()))
    made = {
        name: files.make_file(analysis, name)
        for name in ("pairs.csv", "results.xlsx", "pairs.tex", "panel.svg")
    }
    for table in (
        pd.read_csv(io.BytesIO(made["pairs.csv"])),
        pd.read_excel(io.BytesIO(made["results.xlsx"]), engine="openpyxl"),
    ):
        table = table.set_index(["a", "b"])
        from_search = table.filter(regex="selective|p_adjusted|simultaneous|p_spatial")
        assert table["status"].value_counts().to_dict() == {"not searched": 9, "bound": 1}
        assert (
            from_search.drop(analysis.pair).isna().all(axis=None)
            and from_search.loc[analysis.pair].notna().all()
        )
        assert "bound" in table.loc[analysis.pair, "warnings"] and table["p_hyun"].notna().all()
    assert made["pairs.tex"].decode().count("not searched") == 9
    assert set(re.findall(r"\d vs \d", svg_text(io.BytesIO(made["panel.svg"])))) == {
        "{} vs {}".format(*analysis.pair)
    }
    assert "not tested, 9 of 10, are left out" in files.make_caption(analysis, "panel")
    assert b"We tested 1 of the 10" in files.make_file(analysis, "methods.txt")


def test_the_smoothed_map_has_the_data_s_warnings():
    own = dataclasses.replace(load_example("sids"), notes=(DOUBT,), source=Source(("m.zip", "t.csv")))
    figure = files.make_file(Analysis(own, Settings(method="spots", draws=39)), "smoothed.svg")
    assert "data are in doubt" in svg_text(io.BytesIO(figure))
    assert letters(DOUBT) in letters(" ".join(ElementTree.fromstring(figure).itertext()))  # in its caption


def test_the_commands_json_has_ratios_status_and_warnings(capsys):
    result = run_json(capsys, "analyze", "--example", "overdose", "--pair", 2, 4, "--one-pair")
    (pair,) = result["pairs"]
    assert pair["selective"]["ratio_ci"] == pytest.approx([0.968, 4.27], rel=2e-3)
    assert pair["status"] == "exact" and "alike between neighbours" in result["warning"]
    assert "shared error" in pair["warnings"][0] and pair["verdict"].startswith("Could be chance")
    assert (pair["spatial"]["pvalue"], pair["spatial"]["reason"]) == (1, None)
    assert json.dumps(pair["warnings"]).count("disagree") == 1
