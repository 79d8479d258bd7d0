"""The pairs as LaTeX tables that need only booktabs, fit the line, and compile whatever the names are."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from anyascii import anyascii
from pandas import DataFrame

from gfl.analysis import Analysis
from gfl.common.notes import facts_in
from gfl.wording import qualifiers
from gfl.wording.names import title_of, value_label
from gfl.wording.pairs import BOUND_MARK, SCAN_INTERVAL, TIE_MARK, pairs_for_reading, table_legend
from gfl.wording.regions import regions_as_shown, regions_legend
from gfl.wording.results import SUBSCRIPTS, in_greek, on_p_naive, rule_text, sigma_text
from gfl.wording.verdicts import family

# A float cannot break across pages, so a long table is several. Each row may take two lines.
_ROWS_A_TABLE = 20
_DIGITS_A_LINE = 68  # in footnote size, on the standard classes' narrow page
_WIDEST_NAME = 17  # digits. Longer ones wrap.
_ADJUSTED = ["Adjusted p", "Simultaneous", "Adj. spatial", "p_scan", SCAN_INTERVAL]

_SYMBOLS = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"},
    **{"<": "$<$", ">": "$>$", "≤": r"$\le$", "∞": r"$\infty$", "→": r"$\to$", "…": r"\dots{}"},
    **{"σ": r"$\sigma$", "λ": r"$\lambda$", BOUND_MARK: r"$^{\dagger}$", TIE_MARK: r"$^{\ddagger}$"},
    **{"“": "``", "”": "''", '"': "''", "‘": "`", "’": "'", "–": "--", "—": "---", "[": "{[}", "]": "{]}"},
    **{
        letter: rf"{{\{name}}}"
        for letter, name in zip("łŁøØæÆœŒßı", "l L o O ae AE oe OE ss i".split(), strict=True)
    },
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_OTHER_SCRIPTS = (
    r"% Other scripts are spelled in Latin letters. With fontspec and a font that has them, they are set as they are."
    "\n"
    r"\providecommand{\gfltext}[2]{\ifdefined\setmainfont #1\else #2\fi}"
)


def _known(character: str) -> str | None:
    if character in _SYMBOLS or character.isascii():
        return _SYMBOLS.get(character, character * character.isprintable())
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\{_ACCENTS[marks[0]]}{{{base}}}"
    return None


def _latex(text: str) -> str:
    def escaped(character: str) -> str:
        if (known := _known(character)) is not None:
            return known
        spelled = "".join(_known(letter) or "" for letter in anyascii(character))
        return rf"\gfltext{{{character}}}{{{spelled}}}" if character.isprintable() else ""

    # A long word, such as a file's name, may break after its marks.
    words = [
        "".join(
            escaped(each) + (r"\allowbreak{}" if len(word) > 20 and at % 10 == 9 else "")
            for at, each in enumerate(word)
        )
        for word in unicodedata.normalize("NFC", text).split()
    ]
    line = re.sub(rf"\bp\\_({SUBSCRIPTS})\b", r"$p_{\\mathrm{\1}}$", " ".join(words))
    return re.sub(r"(?<!\\)\$\$", "", re.sub(r"(?<!\S)-(?=\d|\$)", "$-$", line))


def _digits(text: str) -> float:
    """Roughly how many digits wide a text is."""
    widths = {
        **dict.fromkeys(" .,il", 0.6),
        **dict.fromkeys("<>≤-∞", 1.9),
        **dict.fromkeys("mw", 1.7),
        "_": 0,
    }
    return sum(widths.get(character, 1.4 if character.isupper() else 1) for character in text)


def _widths(rows: Sequence[Sequence[str]]) -> list[float]:
    """Each column's width in digits. Where the line is short, intervals and headings take two lines."""
    columns = list(zip(*rows, strict=True))
    whole = [max(map(_digits, column)) for column in columns]
    whole[0] = min(whole[0], _WIDEST_NAME)
    if sum(whole) <= _DIGITS_A_LINE:
        return whole
    parts = [
        [
            part
            for cell in column
            for part in re.split(r"(?<= to) |(?<=[a-z%.]) (?=[a-z]{4}|p$)|(?<=Simul)", cell)
        ]
        for column in columns
    ]
    return [whole[0], *(max(map(_digits, column)) for column in parts[1:])]


def _cell(text: str) -> str:
    tied = re.sub(r" (?=to |vs |[†‡])|(?<=vs) |(?<=[<>≤]) ", "\ue000", text)
    words = "~".join(map(_latex, tied.split("\ue000"))).replace("Simul", r"\hspace{0pt}Simul\-")
    return rf"\raggedright\let\\\tabularnewline {words}"


def pairs_latex(analysis: Analysis) -> bytes:
    """The regions, the tests, and those that allow for picking a comparison. Together they would need tiny type."""
    pairs = analysis.results()
    table = pairs_for_reading(analysis, pairs, stars=False)
    notes = [
        on_p_naive(analysis),
        table_legend(analysis, pairs, stars=False),
    ]
    notes += facts_in(qualifiers.of_table(analysis, list(pairs)))
    caption = f"{title_of(analysis)}: {value_label(analysis)}. "
    caption += in_greek(f"{rule_text(analysis)}; {sigma_text(analysis)}.")
    again = f"The same comparisons, allowing for {family(pairs[0])}. The notes of the table before apply."
    of_regions = regions_as_shown(analysis).drop(columns="Verdict", errors="ignore")
    of_regions["Region"] = (of_regions["Region"] + ": " + of_regions.pop("Name")).str.removeprefix(": ")
    floats = [
        *_floats(
            of_regions,
            f"{title_of(analysis)}. Each region against the rest of the map.",
            regions_legend(analysis),
        )
    ]
    if pairs[0].selective is None:
        floats += _floats(table, caption, " ".join(notes))
    else:
        floats += _floats(table.drop(columns=_ADJUSTED), caption, " ".join(notes))
        floats += _floats(table[["Regions", *_ADJUSTED]], again, "")
    body = "\n".join(floats)
    return "\n".join(
        [r"% Needs \usepackage{booktabs}.", *([_OTHER_SCRIPTS] if r"\gfltext" in body else []), body, ""]
    ).encode()


def _floats(table: DataFrame, caption: str, notes: str) -> Iterator[str]:
    heading, rows = list(table.columns), table.to_numpy().tolist()
    widths = _widths([heading, *rows])
    size = "footnotesize" if sum(widths) <= _DIGITS_A_LINE else "scriptsize" if sum(widths) <= 74 else "tiny"
    room = rf"\dimexpr\linewidth-{2 * (len(widths) - 1)}\tabcolsep\relax"
    whole = max(sum(widths), 0.85 * _DIGITS_A_LINE)
    columns = "".join(rf"p{{{int(1000 * width / whole) / 1000}{room}}}" for width in widths)
    for first in range(0, len(rows), _ROWS_A_TABLE):
        is_last = first + _ROWS_A_TABLE >= len(rows)
        yield r"\begin{table}" + ("[p]" if len(rows) > _ROWS_A_TABLE else "")
        yield rf"\centering\{size}\setlength{{\tabcolsep}}{{{3 if size == 'footnotesize' else 2}pt}}"
        if first:
            yield r"{\normalsize\tablename~\thetable, continued.\par}"
        else:
            more = " The notes and warnings are at the table's end." if bool(notes) and not is_last else ""
            yield rf"\caption[Tests between regions]{{{_latex(caption + more)}}}"
        part = table[first : first + _ROWS_A_TABLE].style.format(_cell).format_index(_cell, axis="columns")
        yield r"\smallskip"
        yield part.hide().to_latex(column_format=f"@{{}}{columns}@{{}}", hrules=True).strip()
        if is_last and notes:
            yield rf"\par\smallskip{{\footnotesize\raggedright {_latex(notes)}\par}}"
        yield r"\end{table}"
        if first // _ROWS_A_TABLE % 6 == 5:
            yield r"\clearpage"
