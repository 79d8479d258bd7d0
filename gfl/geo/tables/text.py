"""Delimited or space-aligned text as rows of cells."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable

from gfl.errors import InputError
from gfl.geo.files.limits import check_cell_count
from gfl.geo.options import SEPARATORS
from gfl.phrases import quoted

_WORD = re.compile(r'"[^"]*"|\S+')
_PHRASE = re.compile(r"\S+(?: \S+)*")
_SAMPLE_LINES = 2000
_RIVAL = 0.6  # of the best separator's fit


def split_text(text: str, name: str, separator: str | None) -> tuple[list[list[str]], str]:
    """The rows, and the separator that was used."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\x00")
    if text.count("\x00", 0, 10_000) > 3 or text.startswith("%PDF"):
        raise InputError(f"{quoted(name)} is not a text table. Save it as CSV or as an Excel workbook.")
    if re.match(r"\s*<[!?a-zA-Z]", text):
        raise InputError(
            f"{quoted(name)} is a web page or XML, not a table of rows and columns. "
            "Download it as CSV, or open it in a spreadsheet and save it as CSV."
        )
    separator = SEPARATORS.get(separator, separator) if separator else None
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    separator = separator or _detect_separator(text[:2_000_000].split("\n")[:_SAMPLE_LINES])
    if separator == " ":
        check_cell_count(name, text.count("\n") * _usual_width(_widths(text[:100_000].split("\n"), _WORD))[0])
        return _split_aligned(text.expandtabs().split("\n")), separator
    check_cell_count(name, text.count(separator) + text.count("\n"))
    rows = _unpack_dimensions(_split_delimited(text, name, separator))
    if separator != "," and _has_unnamed_row_numbers([row for row in rows if row]):
        rows[0].insert(0, "")
    return rows, separator


def _has_unnamed_row_numbers(rows: list[list[str]]) -> bool:
    """R writes each row's number first, and no name above them."""
    return len(rows) > 2 and all(
        len(row) == len(rows[0]) + 1 and row[0] == str(number) and row[-1] != ""
        for number, row in enumerate(rows[1:], 1)
    )


def _usual_width(widths: Iterable[int]) -> tuple[int, int]:
    """The commonest number of cells above one, and the number of rows that have it."""
    counts = Counter(width for width in widths if width > 1)
    width = max(counts, key=lambda width: (counts[width], width), default=1)
    return width, counts[width]


def _widths(lines: list[str], pattern: re.Pattern[str]) -> list[int]:
    return [len(pattern.findall(line)) for line in lines]


def _detect_separator(lines: list[str]) -> str:
    """The separator that gives most rows one width. Commas come last, since names and numbers hold them."""
    bare = [re.sub(r'"[^"]*"', "x", line) for line in lines if line.strip() and not line.startswith("#")]
    fit = {mark: _usual_width(line.count(mark) + 1 for line in bare)[1] for mark in "\t;|,"}
    for mark in "\t;|":
        if fit[mark] > 1 and fit[mark] >= _RIVAL * max(fit.values()):
            return mark
    aligned = _usual_width(_widths(bare, _PHRASE))[1]
    spaced = _usual_width(_widths(bare, _WORD))[1]
    width = _usual_width(line.count(",") + 1 for line in bare)[0]
    parts_words = any(re.search(r"\D,|,\D|,$", line) for line in bare if line.count(",") + 1 == width)
    if fit[","] and parts_words and fit[","] >= aligned:
        return ","
    return " " if max(aligned, spaced) > fit[","] else ","


def _split_delimited(text: str, name: str, separator: str) -> list[list[str]]:
    csv.field_size_limit(2**31 - 1)  # A column of shapes as text is longer than the default allows.
    shared: dict[str, str] = {}  # Long tables repeat their labels; keep one copy of each.
    rows: list[list[str]] = []
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    last_line = 0
    for row in reader:
        if reader.line_num > last_line + 1 and _swallowed_rows(row, rows, separator):
            raise InputError(
                f"A quotation mark on line {last_line + 1:,} of {quoted(name)} is never closed, so the rows "
                "after it run together. Remove or close it."
            )
        last_line = reader.line_num
        cells = tuple(map(str.strip, row))
        rows.append(list(map(shared.setdefault, cells, cells)))
    return rows


def _swallowed_rows(row: list[str], before: list[list[str]], separator: str) -> bool:
    """Whether a cell of several lines is really rows of the table."""
    width = len(before[-1]) if before else 0
    later_lines = [line for cell in row for line in cell.split("\n")[1:]]
    full = sum(line.count(separator) == width - 1 and bool(re.search(r"\d", line)) for line in later_lines)
    return width > 1 and full > 0 and (full >= len(later_lines) / 2 and (len(row) != width or full > 1))


def _unpack_dimensions(rows: list[list[str]]) -> list[list[str]]:
    r"""Eurostat packs its dimensions into the first cell, as ``freq,unit,geo\TIME_PERIOD``."""
    packed = re.fullmatch(r"(\w+(?:,\w+)+)\\\w+", rows[0][0]) if rows and rows[0] else None
    if not packed:
        return rows
    return [
        [*packed[1].split(","), *rows[0][1:]],
        *([*row[0].split(","), *row[1:]] if row else [] for row in rows[1:]),
    ]


def _split_aligned(lines: list[str]) -> list[list[str]]:
    """Split on spaces. A row with a blank cell, or a space inside a cell, is placed by the columns' extent."""
    sample = lines[:_SAMPLE_LINES]
    by_word, by_phrase = _usual_width(_widths(sample, _WORD)), _usual_width(_widths(sample, _PHRASE))
    pattern, (width, _) = (_PHRASE, by_phrase) if by_phrase[1] > by_word[1] else (_WORD, by_word)
    tokens = [list(pattern.finditer(line)) for line in lines]
    if len(tokens[0]) == width - 1 > 1 and all(token[0].startswith('"') for token in tokens[0]):
        # R's own format: the first column holds row names, and has no heading.
        header, *rows = ([token[0].strip('"') for token in row] for row in tokens)
        return [["", *header], *rows]
    full = [row for row in tokens if len(row) == width and re.search(r"\d", row[-1][0])]
    spans = [
        (min(row[column].start() for row in full), max(row[column].end() for row in full))
        for column in range(width if full else 0)
    ]
    rows = [
        [token[0].strip('"') for token in row] if len(row) == width else _place(line, spans)
        for line, row in zip(lines, tokens, strict=True)
    ]
    above = [at for at in range(tokens.index(full[0]) if full else 0) if re.search(r"\w", lines[at])]
    if above and (names := _regrouped(lines[above[-1]], width)) and names != rows[above[-1]]:
        rows[above[-1]] = names
    return rows


class Regrouped(list[str]):
    """A header in which some words were joined, to give one name to a column."""


def _regrouped(line: str, width: int) -> Regrouped | None:
    """By wide gaps, by capitals as in ``Area code Deaths``, or by a first word for the row's number."""
    words = line.split()
    if len(words) <= width or line.startswith("#"):
        return None
    is_numbered = re.fullmatch(r"(?i)row|no\.?|nr\.?|id|obs", words[0]) or re.fullmatch(
        r"(?i)code|id|name|no\.?", words[1]
    )
    ways = [
        _PHRASE.findall(line),
        re.split(r" (?![a-z(])", " ".join(words)),
        [" ".join(words[:2]), *words[2:]] if is_numbered else [],
    ]
    return next((Regrouped(names) for names in ways if len(names) == width), None)


def _place(line: str, spans: list[tuple[int, int]]) -> list[str]:
    cells: list[list[str]] = [[] for _ in spans]
    for word in _WORD.finditer(line):
        columns = [i for i, (start, end) in enumerate(spans) if word.start() < end and word.end() > start]
        if not columns and word.start() > 1 and line[word.start() - 2] != " ":
            columns = [i for i, cell in enumerate(cells) if cell][-1:]
        if len(columns) != 1:
            return [line.strip()]
        cells[columns[0]].append(word[0].strip('"'))
    return [" ".join(cell) for cell in cells]
