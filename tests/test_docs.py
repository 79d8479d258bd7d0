"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil

import pytest

from gfl.cli import main
from gfl.common.locations import APP_ROOT
from gfl.core.outcome import TESTS
from gfl.core.settings import METHODS

PAGES = sorted(page for folder in ("", "data", "docs") for page in (APP_ROOT / folder).glob("*.md"))


def examples_in(name, language):
    examples = re.findall(rf"```{language}\n(.*?)```", (APP_ROOT / name).read_text(encoding="utf-8"), re.S)
    assert examples
    return examples


@pytest.mark.slow
@pytest.mark.parametrize("name", ["README.md", "docs/reference.md", "docs/simulations.md"])
def test_python_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for example in examples_in(name, "python"):
        exec(example, {})


@pytest.mark.slow
@pytest.mark.parametrize("language", ["python", "sh"])
def test_the_tutorial_gives_the_numbers_that_it_quotes(language, tmp_path, monkeypatch, capsys):
    shutil.copytree(APP_ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    text, variables = (APP_ROOT / "docs/tutorial.md").read_text(encoding="utf-8"), {}
    quoted = [
        ["268", "176", "1.88", "1.33 to 2.64"],
        ["1955", "4,852", "880", "5.51", "4.90 to 6.19"],
        ["0.005", "0.82", "0.031"],
    ]
    for example, numbers in zip(examples_in("docs/tutorial.md", language), quoted, strict=True):
        if language == "python":
            exec(example, variables)
        else:
            assert main(shlex.split(example.replace("\\\n", ""))[1:]) == 0
        printed = capsys.readouterr().out
        assert [number for number in numbers if number not in printed or number not in text] == []
    assert (tmp_path / ("sids.pdf" if language == "python" else "sids/summary.pdf")).is_file()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(APP_ROOT).as_posix())
def test_links(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]


def test_the_manual_names_every_method_and_test():
    manual = " ".join(page.read_text(encoding="utf-8") for page in PAGES if page.name != "CONTRIBUTING.md")
    assert [test.symbol for test in TESTS.values() if test.symbol not in manual] == []
    assert [name for name in METHODS if not re.search(rf"--method {name}\b|`{name}`", manual)] == []
