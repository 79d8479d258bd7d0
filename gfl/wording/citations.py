"""How to cite the methods, which references.bib lists, and the software."""

from functools import cache
from pathlib import Path
from typing import Any

from gfl.common.locations import VERSION
from gfl.common.phrases import in_words

_WORKS = Path(__file__).with_name("references.bib")
_SOFTWARE = "regions by the graph fused lasso, with valid p-values"
_PAPER = "chen2021graphfusedlasso"


@cache
def _works() -> Any:
    from pybtex.database import parse_file

    return parse_file(_WORKS, "bibtex", encoding="utf-8").entries


def cited(key: str) -> str:
    work = _works()[key]
    return f"{in_words(' '.join(each.last_names) for each in work.persons['author'])} {work.fields['year']}"


def cite(*keys: str) -> str:
    return f"({'; '.join(map(cited, keys))})"


def reference(key: str = _PAPER) -> str:
    authors, fields = _works()[key].persons["author"], _works()[key].fields
    source = " ".join(filter(None, map(fields.get, ("journal", "howpublished", "volume"))))
    place = ", ".join(filter(None, [source, fields.get("pages", "").replace("--", "–")]))
    links = (
        f"{name}:{fields[field]}" for name, field in (("doi", "doi"), ("arXiv", "eprint")) if field in fields
    )
    start = f"{in_words(map(str, authors))} ({fields['year']}). {fields['title']}. {place}."
    return " ".join([start, *(link for link in links if link != source)])


def software() -> str:
    return f"The gfl developers (2026). gfl: {_SOFTWARE}. Version {VERSION}."


def references_in(text: str) -> list[str]:
    """Of the works that a text cites, and the software."""
    return [*(reference(key) for key in _works() if cited(key) in text), software()]


def as_text() -> str:
    return f"{reference()}\n\n{software()}\n"


def as_bibtex() -> str:
    """Every work that a methods paragraph can cite."""
    own = ("author = {{The gfl developers}}", f"title = {{{{gfl}}: {_SOFTWARE}}}", "year = {2026}")
    lines = "".join(f"  {line},\n" for line in (*own, f"note = {{Version {VERSION}}}"))
    return f"{_WORKS.read_text(encoding='utf-8')}\n@misc{{gfl,\n{lines}}}\n"
