"""Bytes to text, when nobody says which encoding was used."""

from __future__ import annotations

import codecs
import re
from collections import Counter

from charset_normalizer import from_bytes

from gfl.errors import InputError
from gfl.notes import Note
from gfl.phrases import quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# In order of preference where they fit equally well.
_LATIN = ("cp1252", "cp1250", "cp1254", "cp1257", "iso8859_2", "mac_roman", "cp850")
_WESTERN = ("cp1252", "mac_roman", "cp850")
_NON_LATIN = ("cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950", "euc_jp")
_ALPHABETS = (
    "äöüßé",
    "àâæçéèêëîïôœùûü",
    "áéíóúñüàèòçïºª",
    "áàâãçéêíóôõúºª",
    "àèéìòù",
    "åäöæøé",
    "áðéíóúþæö",
    "ąćęłńóśźż",
    "áäčďéěíĺľňóôřšťúůýž",
    "áéíóöőúüű",
    "ăâîşţ",
    "čćđšž",
    "çğıİöşüâ",
    "āčēģīķļņšūžąęėįų",
    "äöõüšž",
)
_WESTERN_LETTERS = "áàâãäåçéèêëíîïñóôöõøúüß"
_SYMBOLS = "\xa0–—‘’“”„«»°²³©®€£§±µ·…†‡‰"


def decode(data: bytes, name: str, encoding: str | None = None, flag: str = "--encoding") -> tuple[str, str]:
    """The text, and the encoding if it had to be guessed (else an empty string)."""
    guessed = ""
    if encoding in (None, "utf-8") and _is_damaged_utf8(data):
        return data.decode("utf-8-sig", "replace"), "utf-8"
    if encoding is None:
        encoding = _unicode_encoding(data)
    if encoding is None:
        encoding = guessed = guess_legacy_encoding(data)
    try:
        return data.decode(check_encoding(encoding, flag)).lstrip("\ufeff"), guessed
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"Line {line:,} of {quoted(name)} is not {encoding} text. Choose another encoding.", flag
        ) from None


def decode_map(data: bytes, name: str, encoding: str | None) -> tuple[str, list[str]]:
    """A map in a format that should be UTF-8, and a note if it is not."""
    text, guessed = decode(data, name, encoding, "--map-encoding")
    return text, (
        [Note(f"The map's text is not UTF-8; it is read as {guessed}.", "map_encoding")] if guessed else []
    )


def check_encoding(encoding: str, flag: str) -> str:
    try:
        b"ab".decode(encoding, "ignore")
    except (LookupError, ValueError):
        raise InputError(
            f"{quoted(encoding)} is not a known encoding. Try utf-8, cp1252 or utf-16.", flag
        ) from None
    return encoding


def is_utf8(data: bytes) -> bool:
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return True


def _is_damaged_utf8(data: bytes) -> bool:
    """A stray byte must not turn every accent in a UTF-8 file into two wrong letters."""
    if is_utf8(data):
        return False
    text = data.decode("utf-8", "replace")
    return len(text) - len(text.encode("ascii", "ignore")) >= 3 * text.count("\ufffd")


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:2000]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 5 and min(even, odd) < len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8" if data.startswith(codecs.BOM_UTF8) or is_utf8(data) else None


def guess_legacy_encoding(data: bytes) -> str:
    """The code page under which the non-ASCII words read best.

    charset-normalizer tells scripts apart well, but confuses the Latin code pages on lists of place names.
    Those are judged by whether their letters make up one language's alphabet.
    """
    lines = sorted({line for line in data.splitlines() if not line.isascii()})
    sample = b"\n".join(lines[:: len(lines) // 2000 + 1])
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", sample)]
    if 2 * sum(length for length in runs if length > 2) > sum(runs):
        words = b" ".join(word for word in re.split(rb'[\s,;"]+', sample) if not word.isascii())
        if best := from_bytes(words, cp_isolation=list(_NON_LATIN)).best():
            return best.encoding
    high_bytes = bytes(sorted(set(b"".join(lines)) - set(range(128))))
    usable = [page for page in _LATIN if "\ufffd" not in high_bytes.decode(page, "replace")]
    return max(usable, key=lambda page: _plausibility(sample.decode(page), page in _WESTERN))


def reads_as_well(data: bytes, page: str) -> bool:
    """Whether a Western code page fits the text no worse than the one that would be guessed."""
    guess = guess_legacy_encoding(data)
    return guess in _LATIN and _plausibility(data.decode(page, "replace"), True) >= _plausibility(
        data.decode(guess), guess in _WESTERN
    )


def _plausibility(text: str, is_western: bool) -> float:
    counts = Counter(re.findall(r"[^\x00-\x7f]", text))

    def weight(letter: str, alphabet: str) -> float:
        if letter in alphabet or letter.lower() in alphabet:
            return 1
        # A list of countries mixes the Western languages.
        return 0.8 if is_western and letter.lower() in _WESTERN_LETTERS else 0

    letters = max(
        sum(count * weight(letter, alphabet) for letter, count in counts.items()) for alphabet in _ALPHABETS
    )
    symbols = sum(counts[symbol] for symbol in _SYMBOLS)
    inside_words = re.findall(r"(?<=[a-z])[^\x00-\x7f]|(?<=[A-Z])[^\x00-\x7f](?=[a-z])", text)
    misplaced = sum(mark.isupper() or mark in "—‘“„«°©®€£§±…†‡‰" for mark in inside_words)
    enclosed = len(re.findall(r"[A-Za-z][²³”»][a-z]", text))
    return letters + symbols - misplaced - enclosed
