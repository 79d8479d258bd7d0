"""Where a table's header is, among titles, comments and blank rows, and what its columns are called."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from gfl.geo.read.tables.column import Cell, as_text
from gfl.geo.read.tables.printed import is_marker, is_number

Row = Sequence[Cell]

_TOP_ROWS = 200
_MOST_HEADER_ROWS = 4
_PERIOD = re.compile(r"(?:1[89]|20)\d\d(?:[-/]\d+|\s*[^\d.,\s].*)?")
_USUAL_NAME = re.compile(
    r"name|code|id|key|fips|geo_?id|area|region|state|county|country|date|day|week.*|month|year|period",
    re.IGNORECASE,
)


def _filled(row: Row) -> int:
    return sum(cell != "" for cell in row)


def _is_comment(row: Row) -> bool:
    return bool(row) and as_text(row[0]).startswith("#")


def is_numbering(row: Row) -> bool:
    """A row that only numbers the columns: 1, 2, 3 and so on."""
    numbers = [text for cell in row if (text := as_text(cell).strip("()")).isdigit()]
    return len(numbers) >= max(4, _filled(row) - 2) and numbers == [str(n + 1) for n in range(len(numbers))]


class _Profile:
    """Which columns hold numbers, so that a row with words in them stands out as a header."""

    def __init__(self, rows: Sequence[Row]) -> None:
        wide = [row for row in rows[:: len(rows) // 20_000 + 1] if _filled(row) > 1 and not _is_comment(row)]
        sample = wide[:: len(wide) // 300 + 1] if len(wide) > 300 else wide
        self.numeric: list[int] = []
        self.periods: set[int] = set()
        self.repeated: dict[int, set[Cell]] = {}
        for column in range(max(map(len, sample), default=0)):
            cells = [row[column] for row in sample if column < len(row) and not is_marker(row[column])]
            numbers = [cell for cell in cells if is_number(cell)]
            words = Counter(cell for cell in cells if not is_number(cell))
            if numbers and len(numbers) >= len(words) / 2:
                self.numeric.append(column)
                self.repeated[column] = {word for word, count in words.items() if count > 3}
                years = sum(bool(_PERIOD.fullmatch(as_text(cell))) for cell in numbers)
                if years > max(2, 0.2 * len(numbers)):
                    self.periods.add(column)

    def count(self, row: Row) -> tuple[int, int, int]:
        """The numbers, words and stray years that a row has in the numeric columns."""
        numbers = words = years = 0
        for column in self.numeric:
            cell = row[column] if column < len(row) else ""
            if column not in self.periods and _PERIOD.fullmatch(as_text(cell)):
                years += 1
            elif is_number(cell):
                numbers += 1
            elif not is_marker(cell) and cell not in self.repeated[column]:
                words += 1
        return numbers, words, years


def find_header(rows: Sequence[Row]) -> tuple[int, int]:
    """The number of rows above the header, and the number of header rows (0 if there is no header).

    In doubt a row counts as data: a stray row is reported as matching no area, while a lost one is lost.
    """
    profile = _Profile(rows)
    top = rows[:_TOP_ROWS]
    counts = [profile.count(row) for row in top]
    wide = [i for i, row in enumerate(top) if _filled(row) > 1 and not _is_comment(row)]
    if not wide:
        return next((i for i, row in enumerate(rows) if _filled(row)), 0), 1
    width = sorted(_filled(top[i]) for i in wide)[len(wide) // 2]

    def is_heading(i: int) -> bool:
        numbers, words, years = counts[i]
        if i == wide[0] and _is_usual_header(top[i]):
            return True
        return is_numbering(top[i]) or words + years > 2 * numbers

    # Where the keys have no heading, the header may be a single cell above the values.
    above = wide[0] - 1
    header_end = above if above >= 0 and _filled(top[above]) == 1 and top[above][0] == "" else None
    first_data = len(top)
    for i in wide:
        numbers, words, years = counts[i]
        named = header_end is not None and _filled(top[header_end]) >= width / 2
        adjoining = named and header_end == i - 1
        # Under a full header, 2019 alone is a value unless it stands where the header has a gap or a repeat.
        value_like_year = adjoining and years and not words and _names_all(top[i - 1], top[i])
        if is_heading(i) and not value_like_year and not (named and numbers and not is_numbering(top[i])):
            header_end = i
        elif numbers + years and (named or _filled(top[i]) >= width / 2):
            if header_end is None and any(counts[j][1] and is_heading(j) for j in wide if i < j <= i + 3):
                continue
            first_data = i
            break

    if header_end is None or first_data == len(top):
        return _unmarked_header(top, wide[0], counts[wide[0]][0], profile)
    start = header_end
    while start > 0 and header_end - start + 1 < _MOST_HEADER_ROWS and _continues_header(top, start - 1):
        start -= 1
    if header_end + 1 < first_data and _names_the_gaps(
        top[start : header_end + 1], top[header_end + 1], profile
    ):
        header_end += 1
    if start < header_end and is_numbering(top[start]):
        start += 1
    return start, header_end - start + 1


def _is_usual_header(row: Row) -> bool:
    """Whether a row starts as headers do. Its other names may then be anything, even 15 or x."""
    return bool(_USUAL_NAME.fullmatch(as_text(row[0])))


def _names_all(header: Row, row: Row) -> bool:
    """Whether ``header`` gives each cell of ``row`` a name of its own."""
    names = [header[i] if i < len(header) else "" for i, cell in enumerate(row) if cell != ""]
    if len(names) == 2 and names[0] == "":
        names = names[1:]
    return "" not in names and len(set(names)) == len(names) and row[0] != ""


def _unmarked_header(top: Sequence[Row], first: int, numbers: int, profile: _Profile) -> tuple[int, int]:
    """No row stands out: the header is a comment, has names like ``x`` or ``2019``, or is absent."""
    if first and _is_comment(top[first - 1]) and _filled(top[first - 1]) >= _filled(top[first]):
        return first - 1, 1
    cells = [top[first][column] for column in profile.numeric if column < len(top[first])]
    all_years = all(_PERIOD.fullmatch(as_text(cell)) for cell in cells if is_number(cell))
    return first, 0 if numbers and not all_years else 1


def _continues_header(top: Sequence[Row], i: int) -> bool:
    row = top[i]
    if _is_comment(row) or not _filled(row):
        return False
    if _filled(row) == 1:
        return row[0] == ""
    # "Source:, Census" is a title in two cells, not the upper half of two names.
    return not (
        _filled(row[:2]) == _filled(row) == 2 < _filled(top[i + 1]) - 1 or as_text(row[0]).endswith(":")
    )


def _names_the_gaps(header: Sequence[Row], row: Row, profile: _Profile) -> bool:
    """Whether ``row`` has no values and names a column that the header leaves blank or merges."""
    if any(
        row[column] != "" and not is_marker(row[column]) for column in profile.numeric if column < len(row)
    ):
        return False
    last = [*header[-1], *[""] * len(row)]
    return any(
        cell != "" and not is_marker(cell) and (last[i] == "" or last.count(last[i]) > 1)
        for i, cell in enumerate(row)
    )


def column_names(header: Sequence[Row], width: int) -> tuple[list[str], list[tuple[str, ...]]]:
    """Each column's name, and its text in each header row."""
    rows = [row for row in header if not is_numbering(row)] or header
    grid = [[" ".join(as_text(cell).split()) for cell in row] + [""] * (width - len(row)) for row in rows]
    if grid and _is_comment(grid[0]):
        grid[0][0] = grid[0][0].lstrip("# ") or "#"
    columns = [[row[column] for row in grid] for column in range(width)]
    lowest = Counter(column[-1] for column in columns if column)
    for before, column in zip(columns, columns[1:], strict=False):
        # A heading over several columns is written once, above the first of them.
        if column and column[-1] and lowest[column[-1]] > 1:
            for level in range(len(grid) - 1):
                if column[level]:
                    break
                column[level] = before[level]
    headings = [tuple(dict.fromkeys(part for part in column if part)) for column in columns]
    used = [column for column in columns if any(column)]
    codes_over_labels = len(grid) == 2 and all(map(all, used)) and len({c[0] for c in used}) == len(used)
    names = [parts[0] if codes_over_labels and parts else _joined(parts) for parts in headings]
    return names, headings


def _joined(parts: Sequence[str]) -> str:
    return re.sub(r"(?<=[a-z])-\n(?=[a-z])", "", "\n".join(parts)).replace("\n", " ")
