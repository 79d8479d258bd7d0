"""A text table: what separates its cells, and the reading of one that is aligned by spaces."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

from gfl.common.errors import InputError
from gfl.common.phrases import quoted
from gfl.geo.options import SEPARATORS
from gfl.geo.read.files.limits import check_cell_count
from gfl.geo.read.tables.delimited import read_delimited
from gfl.geo.read.tables.sheet import Sheet, sheet_of

_WORD = re.compile(r'"[^"]*"|\S+')
_PHRASE = re.compile(r"\S+(?: \S+)*")
_SAMPLE_LINES = 2000
_RIVAL = 0.6  # of the best separator's fit


def split_text(data: bytes, name: str, separator: str | None) -> Sheet:
    """``data`` is UTF-8. As text, a large file would take several times the memory."""
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.rstrip(b"\x1a\x00")
    top = data[:2_000_000].decode("utf-8", "ignore")
    if top.count("\x00", 0, 10_000) > 3 or top.startswith("%PDF"):
        raise InputError(f"{quoted(name)} is not a text table. Save it as CSV or as an Excel workbook.")
    if re.match(r"\s*<[!?a-zA-Z]", top):
        raise InputError(
            f"{quoted(name)} is a web page or XML, not a table of rows and columns. "
            "Download it as CSV, or open it in a spreadsheet and save it as CSV."
        )
    separator = SEPARATORS.get(separator, separator) if separator else None
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', top, re.IGNORECASE):
        separator, data = separator or declared[1], data[data.index(b"\n") :]
    separator = separator or _detect_separator(top.split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES])
    if separator == " ":
        check_cell_count(name, data.count(b"\n") * _usual_width(_widths(top[:100_000].split("\n"), _WORD))[0])
        return sheet_of(_split_aligned(data.decode().expandtabs().split("\n")), name, separator)
    # Eurostat packs its dimensions into the first cell, as in freq,unit,geo\TIME_PERIOD.
    if packed := re.match(rb"(\w+(?:,\w+)+)\\\w+(?=\t)", data):
        data = (packed[1] + data[packed.end() :]).replace(b",", b"\t")
    sheet = read_delimited(data, name, separator)
    if separator != "," and _has_unnamed_row_numbers([row for row in sheet.top if row]):
        return sheet._replace(top=[["", *sheet.top[0]], *sheet.top[1:]])
    return sheet


def _has_unnamed_row_numbers(rows: list[Any]) -> bool:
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
