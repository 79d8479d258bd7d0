"""pairs.tex is compiled, and the pages are read back."""

import dataclasses
import os
import re
import shutil
import subprocess

import pytest

from gfl.analysis import Analysis
from gfl.core.settings import Settings
from gfl.export.files import make_file
from gfl.geo.examples import load_example
from tests.datasets import awkward_dataset


def compiled(analysis, folder):
    """The text of the pages. No line may run into the margin, and no table off the page."""
    if not (shutil.which("pdflatex") and shutil.which("pdftotext")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs pdflatex and pdftotext")
    (folder / "pairs.tex").write_bytes(make_file(analysis, "pairs.tex"))
    (folder / "main.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{pairs}\end{document}"
    )
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "-no-shell-escape", "main"],
        cwd=folder,
        capture_output=True,
        text=True,
        errors="replace",
        stdin=subprocess.DEVNULL,
    )
    assert done.returncode == 0, done.stdout[-1500:]
    assert re.findall(r"Overfull.*|Float too large.*", done.stdout) == []
    return subprocess.run(
        ["pdftotext", "-layout", "main.pdf", "-"], cwd=folder, capture_output=True, encoding="utf-8"
    ).stdout


def test_the_numbers_of_the_papers_table(overdose, tmp_path):
    assert not re.search(rb"\\(tiny|scriptsize)", make_file(overdose, "pairs.tex"))
    assert re.search(r"2 vs 4 +1\.61 +0\.005 +0\.82 +0\.031 +0\.968 to", compiled(overdose, tmp_path))


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [Settings(lam=0.2), Settings(regions=30)],
    ids=["four tests", "435 pairs"],
)
def test_every_row_reaches_the_page(settings, tmp_path):
    analysis = Analysis(load_example("overdose"), settings)
    analysis.stopped.update(analysis.pairs[25:])
    rows = re.findall(r"^ *(\d+) vs (\d+)  ", compiled(analysis, tmp_path).replace("\f", "\n"), re.M)
    assert [(int(a), int(b)) for a, b in rows] == analysis.pairs * 2


def test_any_name_and_large_numbers(tmp_path):
    dataset = awkward_dataset()
    areas = dataset.areas.assign(value=dataset.areas["value"] * -12_345)
    title = "Łódź Москва 東京 Đà Nẵng 😀 \\input{x} $x^$ & 100% [a] " + "long_file_name_" * 9
    text = compiled(
        Analysis(dataclasses.replace(dataset, title=title, areas=areas), Settings(regions=3)), tmp_path
    )
    assert all(part in " ".join(text.split()) for part in ("Moskva", "\\input{x}", "& 100%"))
