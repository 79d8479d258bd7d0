"""Text reduced to what tells one code or name from another."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

_PLAIN_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe", "ð": "d"})
_WHOLE_NUMBER = re.compile(r"""(?:'|=")?([0-9]+)(?:[.,]0{1,2}|\.0{4,})?"?|([0-9]{4,}|0)\.000""")
_PLAIN_WORDS = re.compile(r"[A-Za-z][A-Za-z0-9 ]*")
_PLAIN_NAME, _NO_MARKS = re.compile(r"[A-Za-z ,.'()/-]+"), str.maketrans("", "", " ,.'()/-")
_GROUPED_DIGITS = re.compile(r"[0-9]{1,3}(?:,[0-9]{3})+")


_E_NOTATION = re.compile(r"([1-9])(?:[.,]([0-9]+))?[eE]\+([0-9]{1,2})")


def written_out(key: str) -> str:
    """The digits of a whole number in E notation, or nothing.

    >>> written_out("8.80190401E+10"), written_out("1e+05"), written_out("1.25E+01")
    ('88019040100', '100000', '')
    """
    if not (found := _E_NOTATION.fullmatch(key)):
        return ""
    decimals, places = (found[2] or "").rstrip("0"), int(found[3])
    return found[1] + decimals.ljust(places, "0") if len(decimals) <= places else ""


@lru_cache(maxsize=2**17)
def unpunctuated(key: str) -> str:
    if key.isascii() and key.isalnum():
        return key.lower()
    if _PLAIN_WORDS.fullmatch(key):
        return key.replace(" ", "").lower()
    if number := _WHOLE_NUMBER.fullmatch(key):
        return number[1] or number[2]
    if digits := written_out(key):
        return digits
    if _PLAIN_NAME.fullmatch(key):
        return key.translate(_NO_MARKS).lower()
    text = unicodedata.normalize("NFKD", key).casefold().translate(_PLAIN_LETTERS)
    if _GROUPED_DIGITS.fullmatch(text):
        return text.replace(",", "")
    # A sign or a decimal mark is part of a number: -1 is not 1, nor 1.5 15.
    pieces = re.split(r"(^-(?=\d)|(?<=\d)[.,](?=\d))", text)
    pieces[::2] = [
        "".join(c for c in piece if unicodedata.category(c)[0] not in "PZC" and not "\u0300" <= c <= "\u036f")
        for piece in pieces[::2]
    ]
    return "".join(pieces)


@lru_cache(maxsize=2**17)  # Weighing a join asks for each key many times.
def loose(key: str) -> str:
    """A key without case, accents, spaces, punctuation, leading zeros or a trailing ``.0``."""
    text = key if key.isascii() and key.isdigit() else unpunctuated(key.strip())
    return text.lstrip("0") or "0" if text.isdigit() else text


def plain_label(text: str) -> str:
    """Of a group or a stratum. Signs stay, since <65 is not 65+."""
    text = " ".join(unicodedata.normalize("NFKC", text).casefold().replace("–", "-").split()).rstrip(".\x00")
    return str(int(text)) if text.isascii() and text.isdigit() else text
