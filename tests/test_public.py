"""What docs/api.rst names is the public interface. It is documented, and typed."""

import inspect
import re
from dataclasses import fields
from importlib import import_module

import pytest

import gfl
from gfl.cli.commands import make_parser
from gfl.common.locations import APP_ROOT
from gfl.core.settings import Settings
from gfl.figures.paper.layout import Layout
from gfl.geo.options import DataOptions

_LISTED = re.findall(
    r"^\.\. auto\w+:: (\S+)(?:\n +:members: (.*))?", (APP_ROOT / "docs/api.rst").read_text("utf-8"), re.M
)
PUBLIC = {}
for path, members in _LISTED:
    module, _, name = path.rpartition(".")
    PUBLIC[path] = found = getattr(import_module(module), name)
    PUBLIC |= {f"{path}.{member}": getattr(found, member) for member in members.split(", ") if member}


def test_the_manual_lists_all_that_gfl_exports():
    assert {f"gfl.{name}" for name in gfl.__all__} <= PUBLIC.keys()


@pytest.mark.parametrize("path", PUBLIC)
def test_it_has_a_docstring_with_its_parameters_its_result_and_an_example(path):
    found = PUBLIC[path]
    assert found.__doc__
    if callable(found):
        assert ">>>" in found.__doc__
    if callable(found) and inspect.isroutine(found):
        signature = inspect.signature(found)
        named = [name for name, each in signature.parameters.items() if each.kind is not each.VAR_KEYWORD]
        described = " ".join(re.findall(r"^ *([\w*, ]+?)(?: : .*)?$", found.__doc__, re.M))
        assert [name for name in named if name != "self" and name not in described] == []
        assert signature.return_annotation not in ("Any", signature.empty)
        assert ("Returns\n" in found.__doc__) == (signature.return_annotation != "None")


def test_every_setting_and_option_is_a_flag_and_a_documented_keyword():
    flags = vars(make_parser().parse_args(["analyze"]))
    for each in (each for kind in (Settings, DataOptions, Layout) for each in fields(kind) if each.metadata):
        assert each.name in flags and each.metadata["help"] in gfl.analyze.__doc__


def test_the_citation_has_the_version():
    assert f"\nversion: {gfl.__version__}\n" in (APP_ROOT / "CITATION.cff").read_text("utf-8")
