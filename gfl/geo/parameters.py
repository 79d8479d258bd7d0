"""SaTScan's parameter file, as data options and settings. It names the files, the model, the period and the limits."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any

import pandas as pd

from gfl.common.errors import InputError
from gfl.common.notes import CAVEAT, Note
from gfl.common.options import changed_fields
from gfl.common.phrases import in_words, quoted
from gfl.geo.dataset import Dataset
from gfl.geo.options import DataOptions
from gfl.geo.read.files.encodings import decode
from gfl.geo.read.files.uploads import Upload, read_file
from gfl.geo.read.tables import satscan
from gfl.geo.read.tables.read import read_table

SUFFIX = ".prm"
_POISSON, _BERNOULLI, _PERMUTATION, _NORMAL = 0, 1, 2, 5
_OTHER_MODELS = {3: "ordinal", 4: "exponential", 6: "continuous Poisson", 7: "multinomial"}
_SPATIAL, _RETROSPECTIVE, _PROSPECTIVE = 1, 3, 4
_UNITS = {1: "year", 2: "month", 3: "day"}
_LONGER_UNITS = {("day", 7): "week", ("month", 3): "quarter", ("month", 12): "year"}
_DIRECTIONS = {1: "high", 2: "low", 3: "both"}
_OFF = ("", "n", "no", "0", "false", "off")
# These change the data or the model in ways that gfl cannot, so they are refused.
_REFUSED = {
    "UseAdjustmentsByRRFile": "known relative risks",
    "UseMetaLocationsFile": "meta locations",
    "UseNeighborsFile": "a file of neighbours",
    "UseLocationsNetworkFile": "a network of locations",
    "SpatialAdjustmentType": "an adjustment for space",
    "CaseFile2": "further data sets",
}
# These only shape the search, which is gfl's own. Each has the value that does nothing, if that is not off.
_UNFOLLOWED = {
    "UseDistanceFromCenterOption": ("", "a largest radius"),
    "UseMaxCirclePopulationFileOption": ("", "a file of largest circles"),
    "UseGridFile": ("", "a grid of centres"),
    "IncludePurelySpatial": ("", "purely spatial clusters too"),
    "IncludePurelyTemporal": ("", "purely temporal clusters too"),
    "IterativeScan": ("", "an iterative scan"),
    "IsotonicScan": ("", "an isotonic scan"),
    "MinimumTemporalClusterSize": ("1", "a shortest cluster"),
    "MinimumCasesInHighRateClusters": ("2", "a least number of cases"),
    "RiskLimitHighClusters": ("", "a least relative risk"),
    "RiskLimitLowClusters": ("", "a greatest relative risk"),
}
_FILE_KEYS = {
    satscan.COORDINATES: "CoordinatesFile",
    satscan.CASES: "CaseFile",
    satscan.POPULATIONS: "PopulationFile",
    satscan.CONTROLS: "ControlFile",
}


class Parameters:
    def __init__(self, file: Upload) -> None:
        self.name, text = file.name, decode(file.data, file.name)[0]
        lines = re.findall(r"(?m)^[ \t]*([\w-]+)[ \t]*=[ \t]*(.*?)\s*?$", text)
        self._given = {key.lower(): value for key, value in lines}
        if not self._text("CaseFile"):
            raise InputError(
                f"{quoted(self.name)} names no case file, so it is not SaTScan's. Give the files alone."
            )
        self._model = self._number("ModelType", _POISSON)
        self._analysis = self._number("AnalysisType", _SPATIAL)
        self._has_time = self._analysis in (_RETROSPECTIVE, _PROSPECTIVE)
        if self._model not in (_POISSON, _BERNOULLI, _PERMUTATION, _NORMAL):
            model = _OTHER_MODELS.get(int(self._model), f"number {self._model:g}")
            raise InputError(
                f"{quoted(self.name)} asks for SaTScan's {model} model, and gfl has only the Poisson, Bernoulli, "
                "normal and permutation ones. Give the files alone, and choose what to analyse."
            )
        if not (self._analysis == _SPATIAL or (self._has_time and self._model != _NORMAL)):
            raise InputError(
                f"{quoted(self.name)} asks for a scan that gfl lacks: it scans space, and counts in space and time. "
                "Give the files alone, and choose a method."
            )

        self._check_it_can_be_followed()

    def _check_it_can_be_followed(self) -> None:
        refused = {key: what for key, what in _REFUSED.items() if self._is_on(key)}
        if self._has_time:  # A flare-up is set against its own area, and against the map in its own periods.
            refused.pop("SpatialAdjustmentType", None)
        if self._is_on("TimeTrendAdjustmentType") and not self._has_time:
            refused["TimeTrendAdjustmentType"] = "an adjustment for a trend in time"
        if self._is_on("AdjustForWeeklyTrends") and not (self._has_time and self._by() == "day"):
            refused["AdjustForWeeklyTrends"] = (
                "an adjustment for the day of the week, which gfl makes only in a scan by day"
            )
        unit = _UNITS.get(int(self._number("TimeAggregationUnits")))
        length = self._number("TimeAggregationLength", 1)
        if self._has_time and length > 1 and self._by() == unit:
            refused["TimeAggregationLength"] = f"periods of {length:g} {unit or 'unit'}s"
        if self._has_time and self._number("ScanAreas", 1) == 2:
            refused["ScanAreas"] = "low rates in space and time"
        for key, what in refused.items():
            raise InputError(
                f"{quoted(self.name)} asks for {what} ({key}). gfl cannot follow that: change it, or "
                "give the files alone."
            )

    def _is_on(self, key: str) -> bool:
        return self._text(key).lower() not in _OFF

    def _text(self, key: str, usual: str = "") -> str:
        return self._given.get(key.lower()) or usual

    def _number(self, key: str, usual: float = 0) -> float:
        try:
            return float(self._text(key, str(usual)))
        except ValueError:
            raise InputError(
                f"In {quoted(self.name)}, {key} is {quoted(self._text(key))}. Give a number."
            ) from None

    def file_names(self) -> dict[str, str]:
        """By SaTScan's ending for each kind. Only a file's own name counts: no path inside a file is followed."""
        people = {_POISSON: [satscan.POPULATIONS], _BERNOULLI: [satscan.CONTROLS]}.get(int(self._model), [])
        kinds = (satscan.COORDINATES, satscan.CASES, *people)
        return {kind: PureWindowsPath(self._text(_FILE_KEYS[kind])).name for kind in kinds}

    def files(self, find: Callable[[str], Upload | None], has_map: bool = False) -> dict[str, Upload]:
        """Each is given its kind's ending, by which it is then read."""
        found = {}
        for kind, name in self.file_names().items():
            if kind == satscan.COORDINATES and has_map:
                continue
            if not name or (file := find(name)) is None:
                wanted = quoted(name) if name else f"a {kind} file"
                raise InputError(
                    f"{quoted(self.name)} needs {wanted}, which is not with it. Put them together."
                )
            is_plain = file.suffix in (".txt", ".dat", "")
            found[kind] = Upload(file.name + kind, file.data) if is_plain else file
            if self._text(f"{_FILE_KEYS[kind]}-SourceFieldMap"):
                found[kind] = self._in_satscans_order(file, kind)
        return found

    def _in_satscans_order(self, file: Upload, kind: str) -> Upload:
        """Its import wizard says which column is which, by position. “oneCount” makes each row one case."""
        key = f"{_FILE_KEYS[kind]}-Source"
        fields = [field.strip().lower() for field in self._text(f"{key}FieldMap").split(",")]
        how = DataOptions(
            separator=self._text(f"{key}Delimiter") or None,
            skip_rows=int(self._number(f"{key}Skip")),
            header_rows=int(self._is_on(f"{key}FirstRowHeader")),
        )
        table = read_table(Upload("table", file.data), how).table
        constants = {"onecount": "1", "unspecifiedpopulationdate": "unspecified"}
        positions = [str(at + 1) for at in range(len(table.names))]
        if odd := [field for field in fields if field not in (*positions, *constants, "", "0")]:
            raise InputError(
                f"In {quoted(self.name)}, {key}FieldMap has {quoted(odd[0])}, which gfl cannot "
                "follow. Give the files alone."
            )
        columns = [
            [constants[field]] * len(table) if field in constants else table.text(int(field) - 1)
            for field in fields
            if field not in ("", "0")
        ]
        lines = (" ".join(f'"{cell}"' for cell in row) for row in zip(*columns, strict=True))
        return Upload(file.stem + kind, "\n".join(lines).encode())

    def options(self, given: DataOptions, columns: Sequence[str]) -> DataOptions:
        """What the user chose comes first. ``columns`` are the case file's."""
        asked: dict[str, Any] = {}
        if self._text("CoordinatesType") == "0":
            asked["crs"] = "none"
        has_times = self._number("PrecisionCaseTimes") > 0
        if has_times:
            asked |= {"time": satscan.TIME, "since": self._text("StartDate"), "until": self._text("EndDate")}
        if self._model == _NORMAL:
            asked |= {"value": "#4" if has_times else "#3", "mean": True}
        if self._has_time:
            asked |= {"by": self._by(), "weekdays": self._is_on("AdjustForWeeklyTrends")}
        if self._model == _PERMUTATION:
            asked["strata"] = [name for name in columns if name.startswith("covariate")]
        return replace(given, **{key: value for key, value in asked.items() if value} | changed_fields(given))

    def _by(self) -> str | None:
        unit = _UNITS.get(int(self._number("TimeAggregationUnits")))
        return unit and _LONGER_UNITS.get((unit, int(self._number("TimeAggregationLength", 1))), unit)

    def settings(self) -> dict[str, Any]:
        asked: dict[str, Any] = {
            "method": "flares" if self._has_time else "spots",
            "largest": min(self._number("MaxSpatialSizeInPopulationAtRisk", 50), 50) / 100,
        }
        if not self._has_time:
            return asked | {"look_for": _DIRECTIONS.get(int(self._number("ScanAreas", 1)), "high")}
        longest = self._longest()
        return asked | {"ongoing": self._analysis == _PROSPECTIVE} | ({"longest": longest} if longest else {})

    def _longest(self) -> int | None:
        """In gfl's periods. Half of them is the default in both programs."""
        size = self._number("MaxTemporalSize", 50)
        unit = _UNITS.get(int(self._number("TimeAggregationUnits")))
        length = self._number("TimeAggregationLength", 1) if self._by() != unit else 1
        if self._number("MaxTemporalSizeInterpretation") == 0:
            if size == 50 or not (self._text("StartDate") and self._text("EndDate")):
                return None
            ends = [self._text("StartDate"), self._text("EndDate")]
            first, last = (pd.Period(end, unit[0].upper()).ordinal if unit else int(end) for end in ends)
            size *= (last - first + 1) / 100
        return max(int(size / length), 1)

    def _unfollowed(self) -> list[str]:
        ellipses = self._number("SpatialWindowShapeType") == 1
        asked = [f"its {'elliptic' if ellipses else 'circular'} windows"]
        asked += [
            what for key, (idle, what) in _UNFOLLOWED.items() if self._is_on(key) and self._text(key) != idle
        ]
        if self._has_time and self._number("ScanAreas", 1) != 1:
            asked.append("low rates in space and time")
        if self._has_time and self._model != _PERMUTATION:
            asked.append("its model in space and time, for a place is set against its own usual share")
        return asked

    def noted_in(self, dataset: Dataset) -> Dataset:
        followed = f"The files, the model, the period and the limits are those of {quoted(self.name)}."
        shape, *others = self._unfollowed()
        unfollowed = in_words([f"{shape}, its number of draws", *others], "or")
        note = Note(
            f"Of SaTScan's settings, gfl does not follow {unfollowed}.", kind=CAVEAT if others else ""
        )
        return replace(dataset, notes=(followed, note, *dataset.notes), settings=self.settings())


def parameters_among(*paths: Any) -> tuple[Parameters, Path] | None:
    """The parameter file, if one of these is the path of one, and its folder."""
    for path in (Path(each) for each in paths if isinstance(each, str | Path)):
        if path.suffix.lower() == SUFFIX:
            return Parameters(read_file(path)), path.parent
    return None


def with_settings_in(given: dict[str, Any], *paths: Any) -> dict[str, Any]:
    """These settings over those of a parameter file, unless they name another method."""
    found = parameters_among(*paths)
    asked = found[0].settings() if found else {}
    return asked | given if given.get("method") in (None, asked.get("method")) else given


def file_in(folder: Path, name: str) -> Upload | None:
    """Windows, where most parameter files are written, ignores case."""
    matches = [path for path in sorted(folder.iterdir()) if path.name.lower() == name.lower()]
    return read_file(matches[0]) if matches else None
