"""What it takes to repeat an analysis: its settings, the versions, the command, and the Python."""

import platform
import shlex
from importlib.metadata import version
from typing import Any

import gfl
from gfl.analysis.analysis import Analysis
from gfl.common.digits import percent
from gfl.common.notes import Remedy
from gfl.common.options import as_flags
from gfl.wording.names import title_of, value_label
from gfl.wording.results import rule_text, sigma_text

SAVED_SUFFIX = ".gfl"


def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "scipy", "numba", "shapely", "libpysal")}
    return {"gfl": gfl.__version__, "python": platform.python_version()} | libraries


def _keywords(analysis: Analysis) -> dict[str, Any]:
    """Those that the data's own source lacks."""
    source, names, fit = analysis.dataset.source, analysis.names, analysis.fit
    keywords = {"method": fit.method} | analysis.settings.chosen()
    if source.is_saved:
        keywords["reset"] = True
    elif not source.example and fit.islands != "keep" and "islands" not in source.options:
        keywords["islands"] = "keep"
    keys = frozenset(analysis.dataset.analysed["key"] if "labels" in fit.takes else ())
    given = {
        "draw": tuple(sorted(region & keys) for region in analysis.drawn if region & keys),
        "pair": analysis.is_chosen and analysis.pair,
        "title": names.title,
        "value_name": names.value,
        "unit": names.unit,
        "period": names.period,
        "region_names": analysis.given_names,
    }
    return keywords | {name: value for name, value in given.items() if value} | names.look


def command(analysis: Analysis) -> str:
    """For a POSIX shell, in the folder that holds the files."""
    keywords = _keywords(analysis)
    keywords["region_name"] = tuple(keywords.pop("region_names", {}).items())
    if "pair" in keywords:
        keywords["pair"] = list(keywords["pair"])
    return shlex.join(["gfl", "analyze", *analysis.dataset.source.arguments, *as_flags(keywords)])


def python(analysis: Analysis) -> str:
    source = analysis.dataset.source
    keywords = (Remedy(*each).as_keyword() for each in (source.keywords | _keywords(analysis)).items())
    arguments = ", ".join([*map(repr, source.files), *keywords])
    return f"import gfl\n\nanalysis = gfl.analyze({arguments})\ntable = analysis.to_frame()\nprint(table)"


def settings_and_versions(analysis: Analysis) -> dict[str, str]:
    dataset = analysis.dataset
    return {
        "Data": title_of(analysis),
        "Value": value_label(analysis) + (", on the log scale" if dataset.log else ""),
        "Areas": f"{len(dataset.analysed):,} analysed of {len(dataset.areas):,}, with {len(dataset.edges):,} links",
        "Regions": rule_text(analysis),
        "Noise": _noise(analysis),
        "Confidence level": percent(analysis.settings.level),
        "Command": command(analysis),
        "Versions": ", ".join(f"{name} {number}" for name, number in versions().items()),
    }


def _noise(analysis: Analysis) -> str:
    if analysis.fit.is_in_time:
        return f"that of {sigma_text(analysis)}"
    if analysis.dataset.se is None or analysis.noise.value == 1:
        return sigma_text(analysis)
    return f"{sigma_text(analysis)}, times each area's standard error"
