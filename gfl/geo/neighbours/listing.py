"""What every reader of a neighbour file returns."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Listing:
    """The ids and links in a file.

    Attributes
    ----------
    id_column
        The column that the file says its ids are from.
    is_complete
        Whether every area has an entry, and every link should be given in both directions.
    may_have_header
        Whether the first link may turn out to be the names of the columns.
    """

    ids: list[str]
    links: list[tuple[str, str]]
    id_column: str = ""
    is_complete: bool = False
    weighted: bool = False
    may_have_header: bool = False
    note: str = ""
