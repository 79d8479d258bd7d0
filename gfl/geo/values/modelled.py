"""Signs that the values are modelled estimates, which borrow from their neighbours."""

from __future__ import annotations

import re

from gfl.geo.options import DataOptions, NeedsChoice
from gfl.geo.tables.table import Table
from gfl.notes import Note, Remedy
from gfl.phrases import quoted

_WORDS = re.compile(
    r"\b(model+ed|model based|smooth(ed)?|small area estimates?|posterior|bym2?|kriged|interpolated|saipe|sahie"
    r"|(crude|adj) prev)\b"
)
# CDC's PLACES, in its long form: survey results spread over all areas by a model.
_PLACES_COLUMNS = {"data value type", "measure id"}


def as_words(text: str) -> str:
    """
    >>> as_words("OBESITY_CrudePrev"), as_words("smoothed.rate2020")
    ('obesity crude prev', 'smoothed rate2020')
    """
    return " ".join(re.findall(r"[a-z\d]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()))


def ask_if_modelled(table: Table, value_name: str, file_name: str, options: DataOptions) -> None:
    """Only what describes the chosen value counts: a table may hold raw and smoothed rates side by side."""
    if options.modelled is not None:
        return
    texts = (value_name, *options.where, file_name if options.value else "")
    sign = next((quoted(text) for text in texts if _WORDS.search(as_words(text))), "")
    if not sign and set(map(as_words, table.names)) >= _PLACES_COLUMNS:
        sign = "The layout, which is that of CDC's PLACES,"
    if not sign:
        return
    fact = f"{sign} suggests modelled estimates. If they borrow from their neighbours, a small p only finds the model."
    answers = Remedy("modelled", True, "They are modelled"), Remedy("modelled", False, "They are not")
    raise NeedsChoice(Note(fact, *answers, advice="Say whether they are modelled."), "modelled")
