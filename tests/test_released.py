"""What was released keeps working: import paths, names and the order of arguments."""

import importlib
import inspect
from pathlib import Path

import pytest

from gfl.moved import SUCCESSORS

LINES = [
    line.split()
    for file in sorted(Path(__file__).parent.glob("released_names*.txt"))
    for line in file.read_text(encoding="utf-8").splitlines()[1:]
]


@pytest.mark.parametrize("line", LINES, ids=lambda line: line[0])
def test_released_names_and_arguments(line):
    module = importlib.import_module(line[0])
    for entry in line[1:]:
        name, is_function, arguments = entry.rstrip(")").partition("(")
        found = getattr(module, name)
        if is_function:
            old = arguments.split(",") if arguments else []
            now = list(inspect.signature(getattr(found, "py_func", found)).parameters.values())
            assert [parameter.name for parameter in now[: len(old)]] == old, entry
            added = [each for each in now[len(old) :] if each.kind is each.POSITIONAL_OR_KEYWORD]
            assert all(each.default is not each.empty for each in added), entry


@pytest.mark.parametrize("path", SUCCESSORS)
def test_an_old_path_gives_the_very_objects_of_the_new(path):
    old, new = importlib.import_module(path), importlib.import_module(SUCCESSORS[path][0])
    names = [name for name in vars(new) if not name.startswith("_")]
    assert (names or hasattr(new, "__path__")) and all(
        getattr(old, name) is getattr(new, name) for name in names
    )


def test_a_limit_set_on_the_old_path_holds(monkeypatch):
    from gfl.geo import uploads
    from gfl.geo.files import limits

    monkeypatch.setattr(uploads, "MAX_AREAS", 5)
    assert limits.MAX_AREAS == 5
