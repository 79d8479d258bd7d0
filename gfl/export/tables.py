"""The results as CSV and Excel."""

import csv
import io
import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from pandas import DataFrame

from gfl.analysis import Analysis
from gfl.analysis.areas import FIGURES
from gfl.analysis.ladder import answer
from gfl.common.digits import as_ratio
from gfl.core.results import PairResult
from gfl.export.provenance import settings_and_versions
from gfl.wording import citations, qualifiers
from gfl.wording.checks import DESCRIPTION_ONLY, checks_summary, checks_warning
from gfl.wording.flares import ends_of
from gfl.wording.notes import all_notes
from gfl.wording.regions import answer_columns, regions_table
from gfl.wording.verdicts import family, verdict

_GIVES_NOTHING_AWAY = re.compile(r"a|b|k|region|areas|people|level|certainty|p|p_(?!naive|hyun).*")
_LOOKS_LIKE_FORMULA = re.compile(r"(?![-+]?[\d.]+$)\s*[-+=@]|[\t\r]")


def pairs_table(analysis: Analysis) -> DataFrame:
    """At full precision. Under a log, differences and intervals are logs, and each is given as a ratio too."""
    pairs = analysis.results()
    table = pairs.to_frame(analysis.settings.level)
    for at, side in enumerate("ab"):
        table.insert(2 + at, f"name_{side}", list(map(analysis.region_name, table[side])))
    if analysis.dataset.log:
        table.insert(5, "ratio", table["difference"].map(as_ratio))
    table = table.assign(level=analysis.settings.level, scale="log" if analysis.dataset.log else "data")
    for column in [name for name in table if name.startswith("ci_") and analysis.dataset.log]:
        table[column.replace("ci_", "ratio_")] = table[column].map(as_ratio)
    if analysis.fit.is_in_time:
        table["scale"] = "log of the rise"
    elif analysis.dataset.has_counts:
        table = table.join(DataFrame([_risks(analysis, pair) for pair in pairs]))
    table["status"] = [qualifiers.status(analysis, pair) for pair in pairs]
    from_search = [name for name in table if re.search("selective|adjusted|simultaneous|p_spatial", name)]
    table.loc[table["status"] == qualifiers.NOT_SEARCHED, from_search] = math.nan
    # What holds for all the rows stands once, in the first.
    lines = [
        qualifiers.of_pair(analysis, pair) if at else qualifiers.of_results(analysis, pair)
        for at, pair in enumerate(pairs)
    ]
    table["warnings"] = list(map(" ".join, lines))
    table["verdict"] = [verdict(analysis, pair) for pair in pairs]
    table["adjusted_for"] = [family(pair) for pair in pairs]
    table["method"] = analysis.settings.method
    answers = DataFrame([answer_columns(analysis, pair) for pair in pairs])
    return _blanked(_rounded(analysis, table.assign(**answers)), list(map(analysis.hides, pairs)))


def _rounded(analysis: Analysis, table: DataFrame) -> DataFrame:
    """To three digits, if any count is hidden. With more, a weighted mean would tell which counts make it."""
    if not analysis.hidden.areas.any():
        return table
    figures = [
        name
        for name in table.select_dtypes(float)
        if name not in ("observed", "expected", "controls", "level", "people")
    ]
    return table.assign(**table[figures].map(lambda number: float(f"{number:.3g}")))


def _blanked(table: DataFrame, rows: Any) -> DataFrame:
    """Without all that would give these rows' counts away. A new column of numbers is blanked unless it is listed."""
    if not np.any(rows):
        return table
    secret = [name for name in table.select_dtypes("number") if not _GIVES_NOTHING_AWAY.fullmatch(name)]
    table[secret] = table[secret].astype(float).mask(np.tile(np.array(rows)[:, None], len(secret)))
    return table.assign(suppressed=rows)


def regions_and_cores(analysis: Analysis) -> DataFrame:
    table, hidden = _rounded(analysis, regions_table(analysis, with_cores=True)), analysis.hidden
    is_core = table.get("core", "") != ""
    return _blanked(
        table, np.where(is_core, table["region"].isin(hidden.cores), table["region"].isin(hidden.regions))
    )


def _risks(analysis: Analysis, pair: PairResult) -> dict[str, float]:
    """The tests' own intervals, which are of a weighted ratio if they allow for the variation."""
    level, ratio = analysis.settings.level, "odds_ratio" if analysis.dataset.has_controls else "relative_risk"
    row = {ratio: as_ratio(answer(analysis, pair).size)}
    if analysis.is_thinned(pair):
        row[f"weighted_{ratio}"] = as_ratio(analysis.size_of(pair))
    intervals = {
        name: test.ratio_interval(level)
        for name, test in (pair.tests | {"scan": pair.scan}).items()
        if test.pvalue is not None
    }
    if pair.selective is not None:
        intervals["simultaneous"] = pair.selective.ratio_interval(pair.simultaneous_level(level))
    for name, ends in intervals.items():
        row[f"{ratio}_low_{name}"], row[f"{ratio}_high_{name}"] = ends
    return row


def areas_table(analysis: Analysis) -> DataFrame:
    table = analysis.areas.drop(columns=[] if analysis.dataset.has_counts else ["expected"], errors="ignore")
    table["region"] = table["region"].astype("Int64").mask(table["region"] == 0)
    if analysis.given_names:
        table["region_name"] = table["region"].map(dict(enumerate(analysis.region_names, 1)))
    if analysis.fit.is_in_time:
        table = table.drop(columns="fitted").join(_counts_in_flares(analysis))
    if analysis.cores:
        table["core"], rows = "", np.flatnonzero(table["region"].notna())
        for core in analysis.cores:
            table.loc[rows[core.areas], "core"] = core.letter
    order = [
        "key",
        "name",
        "value",
        "unadjusted",
        "se",
        "observed",
        "expected",
        *FIGURES,
        "estimated",
        "region",
        "core",
        "region_name",
        *("from", "to", "observed_then", "expected_then"),
        "region_mean",
        "fitted",
        "certainty",
        "left_out",
    ]
    table = table[[column for column in order if column in table]]
    if (hidden := analysis.hidden_rows).any():
        # A region's mean would give its count away, and a fitted value an area's.
        means = _rounded(analysis, table[["region_mean"]])["region_mean"]
        means = means.mask(table["region"].isin(analysis.hidden.regions))
        table = _blanked(table.drop(columns="fitted", errors="ignore"), hidden).assign(region_mean=means)
        if analysis.fit.finds_spots:  # A certainty of 0 in a spot would say that the count is clearly low.
            table["certainty"] = table["certainty"].mask(hidden)
    return with_region_warnings(analysis, table)


def _counts_in_flares(analysis: Analysis) -> DataFrame:
    """For each area of a flare-up, by its row: the dates, and its own counts in them."""
    fit, rows, (observed, expected) = analysis.fit, {}, analysis.fit.counts_by_area
    for region, flare in enumerate(fit.shown, 1):
        for area in flare.areas:
            counts = {"observed_then": observed[area], "expected_then": expected[area]}
            rows[analysis.dataset.analysed.index[area]] = ends_of(analysis, region) | counts
    return DataFrame.from_dict(rows, orient="index")


def with_region_warnings(analysis: Analysis, table: DataFrame) -> DataFrame:
    return _with_warnings(table, qualifiers.of_regions(analysis))


def _with_warnings(table: DataFrame, lines: list[str]) -> DataFrame:
    """Once, in the first row."""
    return (
        table.assign(warnings=[" ".join(lines), *[""] * (len(table) - 1)][: len(table)]) if lines else table
    )


def stability_table(analysis: Analysis) -> DataFrame:
    """On the path, the chosen pair over K. When merging, how surely each area lies in its region."""
    if (traced := analysis.trace_stability()) is None or analysis.pair is None:
        return areas_table(analysis).filter(["key", "name", "region", "certainty", "warnings"])
    table = _rounded(analysis, traced.to_frame())
    statuses = [
        qualifiers.UNDETERMINED if test.undetermined else qualifiers.EXACT if test.exact else qualifiers.BOUND
        for test in traced.tests.values()
    ]
    table = _blanked(
        table.assign(status=statuses), [analysis.hides(analysis.result(analysis.pair))] * len(table)
    )
    return _with_warnings(table, [DESCRIPTION_ONLY, *qualifiers.of_results(analysis)])


def _cells(table: DataFrame) -> list[list[Any]]:
    return [list(table.columns), *table.astype(object).where(table.notna(), None).to_numpy().tolist()]


def to_csv(table: DataFrame) -> bytes:
    """With a byte-order mark, so that Excel reads accents, and an apostrophe before text that it would run."""

    def as_text(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and _LOOKS_LIKE_FORMULA.match(cell) else cell

    file = io.StringIO()
    writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([as_text(cell) for cell in row] for row in _cells(table))
    return file.getvalue().encode("utf-8-sig")


def to_xlsx(sheets: Mapping[str, DataFrame]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.active)
    for name, table in sheets.items():
        sheet, rows = book.create_sheet(name), _cells(table)
        for row, values in enumerate(rows, 1):
            for column, value in enumerate(values, 1):
                if isinstance(value, str) or (isinstance(value, float) and math.isinf(value)):
                    cell = sheet.cell(row, column, ILLEGAL_CHARACTERS_RE.sub(" ", str(value)))
                    cell.data_type, cell.number_format = "s", "@"
                else:
                    sheet.cell(row, column, value)
        for heading, contents in zip(sheet[1], zip(*rows, strict=True), strict=True):
            heading.font = Font(bold=True)
            longest = max(len(value) if isinstance(value, str) else 11 for value in contents)
            sheet.column_dimensions[heading.column_letter].width = min(longest + 2, 110)
        sheet.freeze_panes = "A2"
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def workbook(analysis: Analysis) -> bytes:
    found = analysis.check_assumptions()
    about = [*settings_and_versions(analysis).items(), *(("Note", note) for note in all_notes(analysis))]
    about += [
        ("Assumptions", line)
        for line in ([checks_warning(found), *checks_summary(found)] if found else [])
        if line
    ]
    about += [(f"Status: {name}", meaning) for name, meaning in qualifiers.STATUS_MEANINGS.items()]
    about += [("Please cite", line) for line in citations.as_text().splitlines() if line]
    sheets = {} if analysis.too_many_pairs else {"Pairs": pairs_table(analysis)}
    sheets |= {"Areas": areas_table(analysis), "Regions": regions_and_cores(analysis)}
    return to_xlsx(sheets | {"About": DataFrame(about, columns=["item", "value"])})
