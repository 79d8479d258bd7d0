"""A test is one module and one line in the catalogue."""

import json
import subprocess
import sys

import pytest

from gfl.core.added import Outcome
from gfl.locations import APP_ROOT

MODULE = """
from gfl.core.added import AddedTest, Outcome

class CoinTest(AddedTest):
    def test(self, a, b, noise):
        return Outcome(0.25)
"""
SCRIPT = """
import sys
from gfl.core.catalogue import TESTS, Test
TESTS["coin"] = Test("p_coin", "A toy", "Tosses a coin.", False, covers_picking=True, home="coin.CoinTest")

from gfl.cli import main
from gfl.export import files
from gfl.export.saved import open_bytes
from gfl.analysis import Analysis, Settings
from gfl.geo.examples import load_example
from gfl.locations import APP_ROOT
from streamlit.testing.v1 import AppTest

main(["analyze", "--example", "sids", "--method", "merge", "--draws", "39", "--one-pair", "--json"])
analysis = Analysis(load_example("sids"), Settings(method="merge", regions=3, draws=39))
for name in ("pairs.csv", "report.html", "panel.svg", "pairs.tex"):
    assert b"coin" in files.make_file(analysis, name), name
assert open_bytes(files.make_file(analysis, "analysis.gfl")).result((1, 2)).coin.pvalue == 0.25
page = AppTest.from_file(APP_ROOT / "app.py", default_timeout=120).run()
page.session_state["gfl_session"].use(analysis)
next(toggle for toggle in page.run().toggle if toggle.label == "Show every test").set_value(True).run()
assert not page.exception and any("p_coin" in table.value for table in page.dataframe)
"""


def test_it_reaches_the_command_the_exports_and_the_page(tmp_path):
    (tmp_path / "coin.py").write_text(MODULE)
    script = f"import sys; sys.path.insert(0, {str(APP_ROOT)!r})\n{SCRIPT}"
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    finding = json.loads(done.stdout)["finding"]
    assert finding["coin"]["pvalue"] == 0.25


@pytest.mark.parametrize("pvalue", [float("nan"), -0.1, 1.2])
def test_what_is_no_p_value_is_refused(pvalue):
    with pytest.raises(ValueError, match="no p-value"):
        Outcome(pvalue)
