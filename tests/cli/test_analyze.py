import re
import shlex
import shutil

import pytest

from gfl.analysis import Analysis
from gfl.cli import main
from gfl.core.settings import Settings
from gfl.export import files, provenance
from gfl.export.saved import open_file
from gfl.geo.examples import load_example
from gfl.geo.load import DataOptions, load_dataset
from tests.datasets import awkward_dataset, refusal, run_json
from tests.export.test_saved import VERSION_1


def test_the_table(capsys):
    assert main(["analyze", "--example", "overdose", "--steps", "30"]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert "2 vs 4 1.61 0.005 0.82 0.031 * 0.968 to 4.27 0.31" in text and "within regions runs low" in text


def test_json(capsys):
    result = run_json(capsys, "analyze", "--example", "overdose", "--stability")
    pair = next(pair for pair in result["pairs"] if (pair["a"], pair["b"]) == (2, 4))
    assert result["regions"][0] == ["OH"] and result["sigma"] == pytest.approx(0.33855, abs=1e-5)
    assert pair["selective"]["ci"] == pytest.approx([-0.03, 1.45], abs=0.005) and "le_duy" not in pair
    assert result["assumptions"]["correlation"]["fails"] and 30 in result["stability"][0]["steps"]


def test_lambda_auto_and_a_budget(capsys):
    assert "le_duy" in run_json(capsys, "analyze", "--example", "overdose", "--lambda", 0.55)["pairs"][0]
    automatic = run_json(capsys, "analyze", "--example", "overdose", "--regions", "auto")
    assert automatic["sigma_method"] == "mad" and automatic["n_regions"] == len(automatic["regions"]) > 1
    (pair,) = run_json(capsys, "analyze", "--example", "overdose", "--budget", 0, "--one-pair")["pairs"]
    assert not pair["selective"]["exact"] and pair["selective"]["set"] == pair["hyun"]["set"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "Name a map"),
        ("--example overdose --steps 9999", "past the end of the path"),
        ("--example overdose --steps 3 --regions 2", "exactly one of regions, steps and lam"),
        ("--example overdose --regions five", "if not 'auto'"),
        ("--example overdose --sigma -1", "sigma must be a positive"),
        ("--example overdose --level 95", "between 0 and 1"),
        ("--example overdose --pair 1 9", "no region 9"),
        ("--example overdose --log", "(--log)"),
        ("--example overdose --width 5", "from 80 to 400 mm"),
        ("--example overdose --regions auto --sigma residual", "does not depend on the regions"),
        ("map.zip table.csv --level 95", "between 0 and 1"),
        ("--example sids --method scan", "--method spots"),
        ("absent.gfl", "Cannot read absent.gfl"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(capsys, words, message):
    assert message in refusal(capsys, "analyze", *words.split())


def test_out_writes_the_whole_set_and_overwrites_only_with_force(capsys, tmp_path):
    words = ["analyze", "--example", "overdose", "--regions", 3, "--out", tmp_path / "new"]
    first = run_json(capsys, *words)
    unwritten = {
        "places.csv",
        "smoothed.png",
        "smoothed.svg",
        "smoothed.pdf",
    }  # It has no panels and no errors.
    assert {path.name for path in (tmp_path / "new").iterdir()} == set(files.FILES) - unwritten
    assert run_json(capsys, "analyze", tmp_path / "new" / "analysis.gfl")["pairs"] == first["pairs"]
    (tmp_path / "new" / "pairs.csv").write_text("mine")
    assert "--force" in refusal(capsys, *words)
    assert (tmp_path / "new" / "pairs.csv").read_text() == "mine"
    run_json(capsys, *words, "--force")
    assert "p_selective" in (tmp_path / "new" / "pairs.csv").read_text()


def own_files():
    areas = awkward_dataset().areas
    areas[["key", "name", "geometry"]].to_file("my map.gpkg")
    areas.assign(year=2020, **{"it's $x": areas["value"]})[["key", "year", "it's $x"]].to_csv(
        "t.csv", index=False
    )
    options = DataOptions(value="it's $x", where={"year": 2020}, log=True, leave_out=["00003"])
    return load_dataset("my map.gpkg", "t.csv", options)


@pytest.mark.parametrize(
    ("dataset", "settings"),
    [
        (lambda: load_example("teen-births"), Settings(lam=0.5, sigma="mad", level=0.9)),
        (own_files, Settings(regions=3, min_size=2, jitter=1, sigma=0.1)),
        (lambda: open_file(shutil.copy(VERSION_1, "old.gfl")).dataset, Settings(regions=3)),
    ],
    ids=["example", "own files", "saved"],
)
def test_the_generated_command_and_python_repeat_the_analysis(
    dataset, settings, capsys, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    analysis = Analysis(dataset(), settings)
    expected = analysis.run_all().to_frame(settings.level)
    result = run_json(capsys, *shlex.split(provenance.command(analysis))[1:])
    assert [pair["selective"]["pvalue"] for pair in result["pairs"]] == expected["p_selective"].tolist()
    assert [pair["selective"]["ci"][0] for pair in result["pairs"]] == expected["ci_low_selective"].tolist()
    exec(provenance.python(analysis), names := {})
    assert names["table"][expected.columns].equals(expected)


def test_a_narrow_terminal_gets_every_cell_and_no_broken_row(capsys, monkeypatch):
    def rows():
        assert main(["analyze", "--example", "overdose", "--steps", "30"]) == 0
        return [line for line in capsys.readouterr().out.splitlines() if line.startswith("2 vs 4")]

    monkeypatch.setenv("COLUMNS", "80")
    (whole,) = rows()
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    parts = rows()
    assert len(whole) > 80 >= max(map(len, parts))
    assert [word for part in parts for word in part.split()[3:]] == whole.split()[3:]


def test_the_chosen_pair_has_each_of_the_papers_tests_with_its_interval(capsys):
    assert main(["analyze", "--example", "overdose", "--steps", "30", "--pair", "2", "4"]) == 0
    rows = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert rows[(at := rows.index("p_naive 0.005 1.16 to 2.25 Not valid")) + 1].startswith("p_Hyun 0.82 <")
    assert rows[at + 2].startswith("p_B 0.031 0.968 to 4.27")


def test_a_third_file_is_told_where_it_goes(capsys):
    assert "--population-file" in refusal(capsys, "analyze", "nm.geo", "nm.cas", "nm.pop")
    assert "--population-file" not in refusal(capsys, "analyze", "nm.geo", "nm.cas", "--nope=1.5")


def test_the_help_is_short_and_names_only_real_flags(capsys):
    texts = []
    for flag in ("--help", "--help-all"):
        with pytest.raises(SystemExit, match="0"):
            main(["analyze", flag])
        texts.append(capsys.readouterr().out)
    short, whole = (set(re.findall(r"--[a-z-]+", text)) for text in texts)
    assert short < whole and len(texts[0].splitlines()) < 40 and "gfl analyze --example" in texts[0]


def test_a_chosen_pair_is_the_only_one_printed(capsys):
    assert main(["analyze", "--example", "overdose", "--pair", "2", "4"]) == 0
    assert re.findall(r"^\d vs \d", capsys.readouterr().out, re.M) == ["2 vs 4"]
