"""The results as CSV, Excel and LaTeX."""

import csv
import io
import math
import re
from collections.abc import Mapping
from typing import Any

from pandas import DataFrame

from gfl.analysis import Analysis, wording
from gfl.analysis.tables import BOUND_MARK, GAIN_MARK, TIE_MARK, pairs_for_reading, table_legend
from gfl.export.provenance import settings_and_versions

_LOOKS_LIKE_FORMULA = re.compile(r"(?![-+]?[\d.]+$)\s*[-+=@]|[\t\r]")


def pairs_table(analysis: Analysis) -> DataFrame:
    """At full precision. Under a log, differences and intervals are logs of ratios, and ``ratio`` is added."""
    table = analysis.results().to_frame(analysis.settings.level)
    for at, side in enumerate("ab"):
        table.insert(2 + at, f"name_{side}", [analysis.region_names[region - 1] for region in table[side]])
    if analysis.dataset.log:
        table.insert(5, "ratio", analysis.in_data_units(table["difference"].to_numpy(dtype=float)))
    return table.assign(level=analysis.settings.level, scale="log" if analysis.dataset.log else "data")


def areas_table(analysis: Analysis) -> DataFrame:
    table = analysis.areas.copy()
    table["region"] = table["region"].astype("Int64").mask(table["region"] == 0)
    order = ["key", "name", "value", "se", "region", "region_mean", "fitted", "left_out"]
    return table[[column for column in order if column in table]]


def stability_table(analysis: Analysis) -> DataFrame:
    traced = analysis.trace_stability()
    assert traced is not None
    return traced.to_frame()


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
    about = [*settings_and_versions(analysis).items(), *(("Note", note) for note in analysis.notes)]
    about += [("Assumptions", line) for line in ([found.warning, *found.summary] if found else []) if line]
    about.append(
        ("Bounds", "Where exact is FALSE, p_selective is an upper bound, and its intervals are too wide.")
    )
    sheets = {"Pairs": pairs_table(analysis), "Areas": areas_table(analysis)}
    return to_xlsx(sheets | {"About": DataFrame(about, columns=["item", "value"])})


_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"},
    **{"<": "$<$", ">": "$>$", "≤": r"$\le$", "∞": r"$\infty$"},
    **{GAIN_MARK: "$^{*}$", BOUND_MARK: r"$^{\dagger}$", TIE_MARK: r"$^{\ddagger}$"},
}


def _latex(text: str) -> str:
    escaped = "".join(_LATEX.get(character, character) for character in " ".join(text.split()))
    escaped = re.sub(r"\bp\\_(naive|Hyun|LeDuy|B)\b", r"$p_{\\mathrm{\1}}$", escaped)
    return re.sub(r"(?<!\S)-(?=\d|\$)", "$-$", escaped).replace("$$", "")


def pairs_latex(analysis: Analysis) -> bytes:
    pairs = analysis.results()
    table = pairs_for_reading(analysis, pairs)
    heading, *rows = (" & ".join(map(_latex, row)) + r" \\" for row in _cells(table))
    caption = (
        f"{analysis.dataset.title}. {wording.rule_text(analysis)}; {wording.sigma_text(analysis)}. "
        f"{table_legend(analysis, pairs)} {analysis.noise.note}"
    )
    lines = [
        r"% Needs \usepackage{booktabs}.",
        r"\begin{table}",
        r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
    ]
    lines += [rf"\caption{{{_latex(caption)}}}", rf"\begin{{tabular}}{{{'l' * table.shape[1]}}}"]
    lines += [r"\toprule", heading, r"\midrule", *rows, r"\bottomrule", r"\end{tabular}", r"\end{table}", ""]
    return "\n".join(lines).encode()
