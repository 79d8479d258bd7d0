"""What earlier formats of the saved analysis held, as this one holds it."""

import re
from typing import Any

from gfl.common.notes import CAVEAT, CELLS, ON_P_B, RAW_COUNTS, WARNING, WEIGHTS, Note, Remedy
from gfl.core.problem import AsSaved
from gfl.geo.description import Measure

_OF_CONTROLS, _ON_SHARES = "the cases and controls", "Those at risk are the cases and the controls together"
_FROM_COUNTS = (
    "Standard errors come from each area's expected count",
    "Standard errors come from the expected counts",
)
_OVER_EXPECTED = re.compile(
    r"(?:(.*?)(?:, adjusted for (.*))?, o|O)bserved over expected(?:(?: by|, adjusted for) (.*))?"
)
_TOPICS = (
    ("These are counts with no populations", RAW_COUNTS),
    ("Areas are weighted by their expected counts", WEIGHTS),
    ("The map holds points. Each is drawn and exported as the ground", CELLS),
)
_NO_COUNTS = Note(
    "This analysis was saved without its counts, so its tests take standard errors from the whole map's rate. Where "
    "the rate is high, p-values are too small and intervals too narrow.",
    advice="Load the original files again, for the right tests and for relative risks.",
    kind=CAVEAT,
)


def migrated(manifest: dict[str, Any], has_counts: bool) -> dict[str, Any]:
    """The manifest as this version writes it."""
    if manifest["version"] == 1:  # It knew only the path, drew no links, and kept no set for p_LeDuy.
        manifest = manifest | {
            "settings": manifest["settings"] | {"method": "path"},
            "searches": [search | {"all_found": None} for search in manifest["searches"]],
            "bridges": [],
            "is_over_expected": False,
            "adjusted_for": [],
            "baseline": "",
        }
    if manifest["version"] <= 2:
        manifest = manifest | {
            "methods": [],
            "names": {"title": "", "value": "", "unit": "", "regions": [], "look": {}},
        }
    if manifest["version"] <= 3:  # Its notes were text, and it kept no counts.
        notes = [_note_from_text(str(note)) for note in manifest["notes"]]
        notes = [
            Note(note.fact, kind=ON_P_B) if note.startswith("Fewer than 5 events are expected") else note
            for note in notes
        ]
        if any(note.startswith(_FROM_COUNTS) for note in notes):
            notes.append(_NO_COUNTS)
        manifest = manifest | {"notes": [note.to_json() for note in notes], "is_chosen": True, "null": None}
        manifest |= {"period": "", "has_far_pieces": False, "is_rare": False} | {
            "names": manifest["names"] | {"drawn": []}
        }
        manifest["title_is_file"] = any(
            f"{manifest['title']}." in note for note in notes if "Saved from" in note
        )
    if manifest["version"] <= 4:
        manifest = manifest | {"is_modelled": False, "tests": {}, "timeline": None}
    if manifest["version"] <= 5:  # It could hide parts that no figure has any more.
        look = manifest["names"]["look"]
        hidden = {"hide": [part for part in look.get("hide", ()) if part not in ("links", "uncertain")]}
        manifest = manifest | {"names": manifest["names"] | {"look": look | hidden}}
        # Its note on controls was about a ratio of the cases' shares, which the odds ratio replaces.
        for holder in filter(None, (manifest, manifest["timeline"])):
            holder["notes"] = [note for note in holder["notes"] if not note["fact"].startswith(_ON_SHARES)]
        manifest |= _as_saved(manifest) | {
            "has_controls": any(_OF_CONTROLS in each for each in manifest["methods"])
        }
    if manifest["version"] <= 6:  # The value's name and the notes' topics were only words.
        done = Measure(
            "", baseline=manifest["baseline"], is_ratio=manifest["log"], covariates=manifest["adjusted_for"]
        )
        manifest["measure"] = _measure_in(manifest["value_name"], done, has_counts)._asdict()
        if timeline := manifest["timeline"]:
            timeline["measure"] = _measure_in(timeline["name"], Measure(""), has_counts)._asdict()
        for note in [*manifest["notes"], *(timeline["notes"] if timeline else ())]:
            note["topic"] = next((topic for start, topic in _TOPICS if note["fact"].startswith(start)), "")
    if manifest["version"] <= 7:
        manifest["panels"] = None
    return manifest


def _measure_in(label: str, done: Measure, has_counts: bool) -> Measure:
    """``done`` has the baseline and the covariates, which end the label."""
    name = label.removesuffix("".join(f", {clause}" for clause in done.clauses))
    if found := _OVER_EXPECTED.fullmatch(name):
        strata = tuple(filter(None, found.groups()[1:]))
        return done._replace(name=found[1] or "", strata=strata, is_over_expected=True)
    rate = found[0] if has_counts and (found := re.search(r" per [\d,]+\b.*", name)) else ""
    return done._replace(name=name.removesuffix(rate), rate=rate)


def _as_saved(manifest: dict[str, Any]) -> dict[str, Any]:
    """Before format 6, variation was allowed for only on request, and there was a search for peaks."""
    settings, labels = {"overdispersed": False} | manifest["settings"], manifest["labels"]
    if settings["method"] != "scan":
        return {"settings": settings, "as_saved": AsSaved()._asdict()}
    peaks = AsSaved(max(labels) - 1, labels)  # The last region is all else.
    return {"settings": settings | {"method": "spots"}, "as_saved": peaks._asdict()}


def _note_from_text(line: str) -> Note:
    """A note as saved analyses before format 4 hold it: as the command's text."""
    hints = r' \((--[a-z](?:[^()"]|"[^"]*")*)\)'
    flags = (
        flag
        for hint in re.findall(hints, line)
        for flag in re.findall(r"--([a-z-]+)(?: (\w+)(?=,|$))?", hint)
    )
    remedies = (Remedy(flag.replace("-", "_"), value or None) for flag, value in flags)
    kind = WARNING * line.startswith("Warning: ")
    return Note(re.sub(hints, "", line).removeprefix("Warning: "), *remedies, kind=kind)
