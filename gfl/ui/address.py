"""An example's settings and pair in the page's URL, so that a reload or a link restores the view."""

from collections.abc import Callable, Mapping
from typing import Any

from gfl.analysis import Analysis, default_settings
from gfl.analysis.settings import FLAGS, number_or_word
from gfl.errors import InputError
from gfl.geo.examples import example_name, load_example


def parameters_of(analysis: Analysis) -> dict[str, str]:
    """Nothing for a user's own data, which a link could not bring along."""
    if (name := example_name(analysis.dataset)) is None:
        return {}
    chosen = {FLAGS[field]: str(value) for field, value in analysis.settings.chosen().items()}
    return {"example": name} | chosen | ({"pair": "-".join(map(str, analysis.pair))} if analysis.pair else {})


def analysis_from(parameters: Mapping[str, str]) -> Analysis:
    dataset = load_example(parameters.get("example", "overdose"))
    read: Callable[[str], Any] = number_or_word
    changes = {field: read(parameters[flag]) for field, flag in FLAGS.items() if flag in parameters}
    analysis = Analysis(dataset, default_settings(dataset).changed(**changes))
    if "pair" in parameters:
        regions = [read(region) for region in parameters["pair"].split("-")]
        if len(regions) != 2:
            raise InputError("The pair must be two region numbers, such as 2-4.")
        analysis.choose(*regions)
    return analysis
