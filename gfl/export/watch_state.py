"""A watch's state: the record of its alarms, so that the next run need not replay the past."""

from __future__ import annotations

import hashlib
import itertools
import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gfl.analysis.watching import Watching
from gfl.common.errors import InputError
from gfl.core.watch.record import FEWEST_PERIODS, Alarm
from gfl.export.writing import write_files
from gfl.geo.long.calendar import Calendar

FORMAT, VERSION = "gfl-watch", 1
_SAME_AREAS, _SAME_EVENTS = 0.9, 0.5  # the shares that two runs of one watch have in common
_READ_AS = ("count", "count_rows", "case", "where", "strata", "time")


class Told(NamedTuple):
    """What runs have told of: signals up to this number, and the whole map's rise that began in this period."""

    signals: int
    rise: str | None


class Restored(NamedTuple):
    """``told`` is None if no run has ended. ``fault`` says why the file was of no use, if it was not."""

    told: Told | None = None
    fault: str = ""
    is_ahead: bool = False


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _rules(watching: Watching) -> Any:
    timeline, calendar = watching.known.timeline, watching.known.calendar
    read_as = [getattr(timeline.options, name) for name in _READ_AS]
    return _digest([watching.rules, read_as, calendar.to_json().get("frequency"), bool(timeline.reports)])


def _as_known(watching: Watching, period: int) -> str:
    """What the look at this period saw of its last run."""
    counts = watching.known.counts(period, max(period + 1 - watching.rules.longest, 0))
    rows, keys = np.flatnonzero(counts.any(axis=1)), watching.dataset.analysed["key"].to_numpy()
    return _digest(dict(zip(keys[rows], counts[rows].tolist(), strict=True)))


def save(watching: Watching, path: Path, told: Told | None) -> None:
    """The old state stays whole until the new one is on the disk."""
    lead, last = len(watching.earlier), watching.looked - 1
    calendar, _, stop = watching.dated(-lead, last + 1)
    state = {
        "rules": _rules(watching),
        "keys": watching.dataset.analysed["key"].tolist(),
        "calendar": Calendar(calendar.index[:stop]).to_json(),
        "totals": [None] * lead + watching.known.counts(last).sum(axis=0).tolist(),
        "last_look": _as_known(watching, last),
        "told": told,
        "alarms": [
            alarm._replace(period=alarm.period + lead, start=alarm.start + lead)._asdict()
            | {"areas": alarm.areas.tolist()}
            for alarm in watching.alarms
        ],
    }
    content = {"format": FORMAT, "version": VERSION, "checksum": _digest(state), "state": state}
    write_files(path.parent, {path.name: json.dumps(content).encode()}, force=True)


def restore(watching: Watching, path: Path) -> Restored:
    try:
        content = json.loads(path.read_bytes())
        if content["format"] == FORMAT and content["version"] > VERSION:
            raise InputError(
                f"{path} was written by a newer gfl. Upgrade gfl, or name another file.", "state"
            )
        if content["checksum"] != _digest(state := content["state"]):
            raise ValueError
        return _restored(watching, state)
    except FileNotFoundError:
        return Restored()
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, IndexError, RecursionError):
        return Restored(fault="is damaged, or is not a watch's state")


def _restored(watching: Watching, state: dict[str, Any]) -> Restored:
    if state["rules"] != _rules(watching):
        return Restored(fault="was made with other settings")
    own = {key: area for area, key in enumerate(watching.dataset.analysed["key"])}
    areas = np.array([own.get(key, -1) for key in state["keys"]])
    if (areas >= 0).sum() < _SAME_AREAS * max(len(areas), len(own)):
        return Restored(fault="is of another map")
    saved, known = Calendar.from_json(state["calendar"]), watching.known
    if known.calendar.labels[0] in saved.labels:
        lead = saved.labels.index(known.calendar.labels[0])
    elif saved.labels[0] in known.calendar.labels:  # A late report may be of an earlier period than any.
        lead = -known.calendar.labels.index(saved.labels[0])
    else:
        return Restored(fault="is of other periods")
    last = len(saved) - lead - 1
    shared = min(last, watching.last)
    before = np.array(([None] * -lead + state["totals"][max(lead, 0) :])[: shared + 1], dtype=float)
    now = known.counts(shared).sum(axis=0)[~np.isnan(before)]
    before = before[~np.isnan(before)]
    if np.minimum(before, now).sum() < _SAME_EVENTS * max(before[:-1].sum(), now[:-1].sum()):
        return Restored(fault="is of other events")
    alarms = []
    for each in state["alarms"]:
        members = np.sort(areas[each["areas"]])
        moved = {name: each[name] - lead for name in ("period", "start")}
        alarms.append(
            Alarm(**each | moved | {"areas": members[members >= 0], "taken_in": tuple(each["taken_in"])})
        )
    watching.alarms, watching.earlier = (
        [each for each in alarms if len(each.areas)],
        saved.index[: max(lead, 0)],
    )
    # The last period may have been only partly reported.
    is_revised = last <= watching.last and state["last_look"] != _as_known(watching, last)
    watching.looked = max(last + (not is_revised), FEWEST_PERIODS - 1)
    return Restored(state["told"] and Told(*state["told"]), is_ahead=last > watching.last)


def set_aside(path: Path) -> Path:
    """Whatever it holds is kept, under a name that is free."""
    names = (path.with_name(f"{path.name}.old{number or ''}") for number in itertools.count())
    return path.rename(next(name for name in names if not name.exists()))
