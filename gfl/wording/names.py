"""What titles and sentences call the data and the regions."""

from functools import partial

from gfl.analysis import Analysis
from gfl.analysis.places import ELSEWHERE
from gfl.common.phrases import listed, quoted
from gfl.core.contrast import REST, Pair, Side
from gfl.core.results import PairResult
from gfl.geo.description import OVER_EXPECTED
from gfl.wording.methods import words_for
from gfl.wording.subject import inside_a_sentence, subject_of


def title_of(analysis: Analysis) -> str:
    return _titled(
        analysis, f"{words_for(analysis.fit).heading} {inside_a_sentence(what_is_mapped(analysis))}"
    )


def title_of_data(analysis: Analysis) -> str:
    """For a figure that shows no regions."""
    return _titled(analysis, what_is_mapped(analysis))


def _titled(analysis: Analysis, what: str) -> str:
    """``what`` stands in for a file's name."""
    if analysis.names.title or not analysis.dataset.title_is_file:
        return with_period(analysis, analysis.names.title or analysis.dataset.title)
    if analysis.whereabouts:
        what += f"{',' if ', ' in what else ''} {analysis.whereabouts}"
    return with_period(analysis, what)


def what_is_mapped(analysis: Analysis) -> str:
    """What a title says that the map is of."""
    return value_label(analysis).removesuffix(f", {OVER_EXPECTED}")


def with_period(analysis: Analysis, title: str) -> str:
    period = subject_of(analysis).period
    return title if period in title else f"{title}, {period}"


def value_label(analysis: Analysis) -> str:
    return subject_of(analysis).label(analysis.names.unit)


def unused_names_note(analysis: Analysis) -> str:
    given = analysis.given_names
    used = {analysis.region_keys[region - 1] for region in given}
    if not (unused := [name for keys, name in analysis.names.regions.items() if keys not in used]):
        return ""
    return f"These settings do not give the same areas as {listed(unused)}. A name comes back when its region does."


def region_label(analysis: Analysis, region: Side) -> str:
    name = analysis.region_name(region)
    return name if region in (REST, analysis.fit.background) else f"{region}: {name}"


def side_text(analysis: Analysis, side: Side) -> str:
    """What a sentence calls one side of a comparison."""
    if side == analysis.fit.background:
        return quoted(ELSEWHERE)
    return "the rest" if side == REST else f"region {side}"


def side_with_name(analysis: Analysis, side: Side) -> str:
    is_said = side == REST or (side == analysis.fit.background and analysis.region_name(side) == ELSEWHERE)
    return (
        side_text(analysis, side)
        if is_said
        else f"{side_text(analysis, side)} ({analysis.region_name(side)})"
    )


def sides_text(analysis: Analysis, pair: Pair) -> str:
    return (
        " and ".join(map(partial(side_text, analysis), pair))
        if analysis.fit.background in pair
        else compared(pair)
    )


def pair_label(analysis: Analysis, pair: PairResult) -> str:
    """Such as "1 vs rest". What the other regions leave has no number on the map, so it has none here."""
    return " vs ".join(
        "elsewhere" if side == analysis.fit.background else str(side) for side in (pair.a, pair.b)
    )


def compared(pair: Pair) -> str:
    return f"region {pair[0]} and the rest" if pair[1] == REST else f"regions {pair[0]} and {pair[1]}"
