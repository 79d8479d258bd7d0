"""Signs that the values are modelled estimates, which borrow from their neighbours."""

from __future__ import annotations

from gfl.common.notes import Note, Remedy
from gfl.common.phrases import quoted
from gfl.geo import words
from gfl.geo.options import DataOptions
from gfl.geo.questions import NeedsChoice
from gfl.geo.read.tables.table import Table

# CDC's PLACES, in its long form: survey results spread over all areas by a model.
_PLACES_COLUMNS = {"data value type", "measure id"}


def ask_if_modelled(table: Table, value_name: str, file_name: str, options: DataOptions) -> None:
    """Only what describes the chosen value counts: a table may hold raw and smoothed rates side by side."""
    if options.modelled is not None:
        return
    texts = (value_name, *options.where, file_name if options.value else "")
    sign = next((quoted(text) for text in texts if words.MODELLED.found_in(text)), "")
    if not sign and set(map(words.as_words, table.names)) >= _PLACES_COLUMNS:
        sign = "The layout, which is that of CDC's PLACES,"
    if not sign:
        return
    fact = f"{sign} suggests modelled estimates. If they borrow from their neighbours, a small p only finds the model."
    answers = Remedy("modelled", True, "They are modelled"), Remedy("modelled", False, "They are not")
    raise NeedsChoice(Note(fact, *answers, advice="Say whether they are modelled."), "modelled")
