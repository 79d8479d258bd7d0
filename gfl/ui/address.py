"""A view as the page's URL, so that a reload, a link, Back and Forward restore it."""

from collections.abc import Callable, Mapping
from typing import Any

from gfl.analysis import Analysis
from gfl.analysis.defaults import default_settings
from gfl.common.errors import InputError
from gfl.common.options import number_or_word
from gfl.core.settings import FLAGS, RULES, Settings, implied_method
from gfl.geo.dataset import Dataset
from gfl.geo.examples import example_name, load_example

TOKEN, OWN, MOVE, DRAWN, WATCH = "session", "data", "moved", "drawn", "watch"

# A rerun that is late carries an old URL, just as one after Back does. So on Back and Forward, this has Streamlit read
# the URL once more, with a mark on it. Streamlit can drop that request for one that comes just after, so it is sent
# again until the page shows the mark.
MARK_MOVES = f"""<script>
if (!window.gflMarksMoves) {{
  window.gflMarksMoves = true;
  let timer;
  addEventListener("popstate", (event) => {{
    if (!event.isTrusted) return;
    const plain = location.href, marked = new URL(plain), mark = Math.random().toString(36).slice(2);
    marked.searchParams.set("{MOVE}", mark);
    const send = (triesLeft) => {{
      if (location.href !== plain || document.querySelector(".gfl-move")?.textContent === mark) return;
      history.replaceState(history.state, "", marked);
      dispatchEvent(new PopStateEvent("popstate"));
      history.replaceState(history.state, "", plain);
      if (triesLeft) timer = setTimeout(send, 3000, triesLeft - 1);
    }};
    clearTimeout(timer);
    send(3);
  }});
}}
</script>"""
_APART = "\t"  # No heading holds one.
_read: Callable[[str], Any] = number_or_word


def parameters_of(analysis: Analysis, own_number: int | None = None) -> dict[str, str]:
    name = example_name(analysis.dataset)
    source = {"example": name} if name else {OWN: str(own_number)}
    chosen = {
        FLAGS[field]: _APART.join(value) if field == "each" else str(value)
        for field, value in analysis.settings.chosen().items()
    }
    return (
        source
        | chosen
        | ({"pair": "-".join(map(str, analysis.pair))} if analysis.pair and analysis.is_chosen else {})
    )


def dataset_from(parameters: Mapping[str, str], own: Mapping[int, Analysis]) -> Dataset:
    if OWN not in parameters:
        return load_example(parameters.get("example", "overdose"))
    if _read(parameters[OWN]) not in own:
        raise InputError("It is to data that have been replaced since.")
    return own[_read(parameters[OWN])].dataset


def settings_from(parameters: Mapping[str, str], dataset: Dataset) -> Settings:
    changes = {field: _read(parameters[flag]) for field, flag in FLAGS.items() if flag in parameters}
    changes |= {"each": parameters["each"].split(_APART)} if "each" in changes else {}
    if example_name(dataset) is None and changes.keys() & set(RULES):
        return Settings(**changes)
    return default_settings(dataset, changes.get("method", implied_method(changes, "path"))).changed(
        **changes
    )


def choose_pair(parameters: Mapping[str, str], analysis: Analysis) -> None:
    analysis.is_chosen = False
    if "pair" in parameters:
        regions = [_read(region) for region in parameters["pair"].split("-")]
        if len(regions) != 2:
            raise InputError(
                "The pair must be two region numbers or one and the rest, such as 2-4 or 2-rest."
            )
        analysis.choose(*regions)
