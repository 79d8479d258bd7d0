"""What it takes to repeat an analysis: its settings, the versions, the command, and the Python."""

import platform
import shlex
from collections.abc import Iterator
from importlib.metadata import version

import gfl
from gfl.analysis import Analysis, wording
from gfl.analysis.settings import FLAGS
from gfl.core.support.digits import percent
from gfl.geo.arguments import options_from_arguments
from gfl.geo.options import changed_options

SAVED_SUFFIX = ".gfl"
# The flags that can go with an example or a saved analysis, and what Python calls them.
_KEYWORDS = {"--example": "example", "--islands": "islands", "--from": "since", "--to": "until", "--by": "by"}


def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "scipy", "numba", "shapely", "libpysal")}
    return {"gfl": gfl.__version__, "python": platform.python_version()} | libraries


def is_from_saved_file(analysis: Analysis) -> bool:
    first, *others = analysis.dataset.arguments or ("",)
    return first.lower().endswith(SAVED_SUFFIX) and set(others[::2]) <= _KEYWORDS.keys()


def _is_from_example(analysis: Analysis) -> bool:
    return analysis.dataset.arguments[:1] == ("--example",)


def _as_keywords(arguments: tuple[str, ...]) -> dict[str, object]:
    return {_KEYWORDS[flag]: value for flag, value in zip(arguments[::2], arguments[1::2], strict=True)}


def command(analysis: Analysis) -> str:
    """For a POSIX shell, in the folder that holds the files."""
    words = ["gfl", "analyze", *analysis.dataset.arguments]
    for field, value in ({"method": analysis.settings.method} | analysis.settings.chosen()).items():
        is_switch = isinstance(value, bool)
        words += (
            [f"--{'' if value else 'no-'}{FLAGS[field]}"] if is_switch else [f"--{FLAGS[field]}", str(value)]
        )
    if is_from_saved_file(analysis):
        words.append("--reset")
    elif analysis.fit.islands != "keep" and "--islands" not in words and not _is_from_example(analysis):
        words += ["--islands", "keep"]
    for keys in _drawn(analysis):
        words += ["--draw", *(f" {key}" if key.startswith("-") else key for key in keys)]
    if analysis.pair and analysis.is_chosen:
        words += ["--pair", *map(str, analysis.pair)]
    for flag, text in _names(analysis).items():
        words.append(f"--{flag.replace('_', '-')}={text}")
    for region, name in analysis.given_names.items():
        words += ["--region-name", str(region), f" {name}" if name.startswith("-") else name]
    return shlex.join([*words, *_figure_flags(analysis)])


def _drawn(analysis: Analysis) -> list[list[str]]:
    keys = frozenset(analysis.dataset.analysed["key"] if "labels" in analysis.fit.settings else ())
    return [sorted(region & keys) for region in analysis.drawn if region & keys]


def _figure_flags(analysis: Analysis) -> Iterator[str]:
    for name, chosen in analysis.names.look.items():
        flag = f"--{name.replace('_', '-')}"
        for value in chosen if name == "hide" else [chosen]:
            yield flag if value is True else f"{flag}={value}"


def _names(analysis: Analysis) -> dict[str, str]:
    names = analysis.names
    given = {"title": names.title, "value_name": names.value, "unit": names.unit, "period": names.period}
    return {keyword: text for keyword, text in given.items() if text}


def python(analysis: Analysis) -> str:
    dataset, settings = analysis.dataset, analysis.settings
    keywords: dict[str, object]
    if _is_from_example(analysis):
        files, keywords = [], _as_keywords(dataset.arguments)
    elif is_from_saved_file(analysis):
        files, keywords = [dataset.arguments[0]], {"reset": True} | _as_keywords(dataset.arguments[1:])
    else:
        map_name, table_name, options = options_from_arguments(dataset.arguments)
        files = [name for name in (map_name, table_name) if name]
        keywords = {
            "map" if key == "map_name" else key: value for key, value in changed_options(options).items()
        }
        keywords |= {"islands": options.islands} if analysis.fit.islands != "keep" else {}
    keywords |= (
        settings.chosen()
        | {"method": settings.method}
        | ({"pair": analysis.pair} if analysis.pair and analysis.is_chosen else {})
    )
    keywords |= _names(analysis) | ({"draw": _drawn(analysis)} if _drawn(analysis) else {})
    keywords |= {"region_names": analysis.given_names} if analysis.given_names else {}
    arguments = ", ".join([*map(repr, files), _keywords(keywords)])
    return f"import gfl\n\nanalysis = gfl.analyze({arguments})\ntable = analysis.to_frame()\nprint(table)"


def _keywords(values: dict[str, object]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in values.items())


def settings_and_versions(analysis: Analysis) -> dict[str, str]:
    dataset = analysis.dataset
    return {
        "Data": analysis.title,
        "Value": analysis.value_label + (", on the log scale" if dataset.log else ""),
        "Areas": f"{len(dataset.analysed):,} analysed of {len(dataset.areas):,}, with {len(dataset.edges):,} links",
        "Regions": wording.rule_text(analysis),
        "Noise": _noise(analysis),
        "Confidence level": percent(analysis.settings.level),
        "Command": command(analysis),
        "Versions": ", ".join(f"{name} {number}" for name, number in versions().items()),
    }


def _noise(analysis: Analysis) -> str:
    if analysis.fit.is_in_time:
        return f"that of {wording.sigma_text(analysis)}"
    if analysis.dataset.se is None or analysis.noise.value == 1:
        return wording.sigma_text(analysis)
    return f"{wording.sigma_text(analysis)}, times each area's standard error"
