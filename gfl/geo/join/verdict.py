"""Whether a join may stand. Keys that were only proposed must be borne out; named ones are obeyed."""

from __future__ import annotations

from collections.abc import Sequence

from gfl.common.notes import Note, Remedy
from gfl.common.phrases import counted, quoted, warning
from gfl.geo import words
from gfl.geo.join.chance import why_chance
from gfl.geo.join.evidence import Evidence, Findings
from gfl.geo.join.sides import Pair, Side
from gfl.geo.options import DataOptions
from gfl.geo.questions import NeedsChoice

Keys = tuple[tuple[str, ...], tuple[str, ...]]


class DoubtfulJoin(NeedsChoice):
    """Proposed ``keys`` that the files do not bear out.

    ``examples`` are rows of the table's key, its words, the map's key and its words. ``by_names`` are the
    columns of names, if a join on them is worth trying.
    """

    def __init__(self, doubt: str, examples: Findings, keys: Keys, by_names: Keys | None) -> None:
        self.doubt, self.keys, self.by_names = doubt, keys, by_names
        self.examples = [(row, mine, area, theirs) for (row, area), (mine, theirs) in examples.items()][:3]
        names = "Join on the names, or confirm" if by_names else "Confirm"
        advice = f"{names} these keys if they are right, or choose other keys or files."
        remedies = [_naming(each) for each in (by_names, keys) if each]
        super().__init__(Note(doubt + _such_as(examples), *remedies, advice=advice), "keys")


def _naming(keys: Keys) -> Remedy:
    first, *others = (
        Remedy(side, name)
        for side, names in zip(("map_key", "table_key"), keys, strict=True)
        for name in names
    )
    return first._replace(also=tuple(others))


def _such_as(findings: Findings) -> str:
    rows = [
        f"{quoted(area, 40)} is {quoted(theirs, 40)} on the map and {quoted(mine, 40)} in the table"
        for (_, area), (mine, theirs) in list(findings.items())[:3]
    ]
    return f" For example, {'; '.join(rows)}." if rows else ""


def judge(
    areas: Side,
    rows: Side,
    pairs: Sequence[Pair],
    also_matched: int,
    evidence: Evidence,
    options: DataOptions,
) -> list[str]:
    """Notes on the join, or `DoubtfulJoin`."""
    keys = f"The map's {quoted(areas.heading)} and the table's {quoted(rows.heading)}"
    if areas.table.satscan and rows.table.satscan:  # Their format says that these are the keys.
        return []
    chance = "" if evidence.support else why_chance(areas, rows, pairs, also_matched)
    doubt, examples = "", evidence.conflicts
    if evidence.conflicts:
        doubt = (
            f"{keys} match, but other columns contradict them in {len(examples):,} of {len(pairs):,} rows."
        )
    elif evidence.strangers and not evidence.support and (chance or _are_places(rows, evidence)):
        examples = evidence.strangers
        doubt = f"{keys} match, but the names beside them differ in {len(examples):,} of {len(pairs):,} rows."
    if not (options.map_key and options.table_key) and (doubt or chance):
        raise DoubtfulJoin(
            doubt or f"{keys} {chance}, and no other column shows that they mean the same places.",
            examples or evidence.differences,
            (_headings(areas, areas.key), _headings(rows, rows.key)),
            _by_names(areas, rows, evidence),
        )
    if doubt:
        return [warning(f"{doubt}{_such_as(examples)} They are used as you asked: check the keys.")]
    notes = [f"{keys} {chance}. No other column confirms them: check a few joined rows."] if chance else []
    if evidence.differences:
        notes.append(
            Note(
                f"The keys match but another column differs in {counted(len(evidence.differences), 'row')}."
                f"{_such_as(evidence.differences)} If one is another place, leave it out.",
                "leave_out",
            )
        )
    return notes


def _are_places(rows: Side, evidence: Evidence) -> bool:
    """Whether the table's words are surely names of its areas, not of their capitals or mayors."""
    column = evidence.name_columns[1] if evidence.name_columns else 0
    heading = rows.table.names[column]
    return column in rows.key or bool(words.NAME.found_in(heading) or words.PLACE.found_in(heading))


def _headings(side: Side, columns: Sequence[int]) -> tuple[str, ...]:
    return tuple(side.table.names[column] for column in columns)


def _by_names(areas: Side, rows: Side, evidence: Evidence) -> Keys | None:
    if evidence.name_columns is None or evidence.strangers or not evidence.conflicts:
        return None
    return _headings(areas, evidence.name_columns[:1]), _headings(rows, evidence.name_columns[1:])
