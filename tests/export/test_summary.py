"""The default figure, its caption, and the table of regions."""

import io

import pandas as pd
import pytest

import gfl
from gfl.export.files import make_file
from gfl.figures.colouring import colour_key
from gfl.figures.paper.layout import PAGE_HEIGHT
from tests.dated import grid, long_table


def texts_in(figure):
    return " ".join(text.get_text() for text in figure.texts)


def test_it_marks_a_pair_that_was_chosen_and_no_other():
    result = gfl.analyze(example="overdose")
    assert "Compared" not in texts_in(result.plot("summary"))
    assert "Compared: regions 4 and 2" in texts_in(result.with_pair(4, 2).plot("summary"))


@pytest.mark.slow
def test_five_regions_with_their_tests_and_a_trend_fit_a_page_at_one_column():
    result = gfl.analyze(example="polio", regions=5, since=1950, until=1952, draws=39).with_pair(1, 3)
    assert result.fit.n_regions == 5
    assert 25.4 * result.plot("summary", width=85).get_figheight() <= PAGE_HEIGHT


def test_a_caption_that_is_cut_short_still_explains_the_colours_and_the_band():
    long_title = " ".join(["word"] * 70)
    result = gfl.analyze(grid(), long_table(), count="cases", method="flares", draws=19, title=long_title)
    caption = result.caption("summary")
    assert colour_key(result.analysis) in caption and "shaded" in caption and "The map shows" not in caption


def test_the_regions_say_which_p_is_a_bound_and_give_the_ground_no_verdict():
    analysis = gfl.analyze(example="overdose", method="spots").analysis
    table = pd.read_csv(io.BytesIO(make_file(analysis, "regions.csv"))).set_index("region")
    assert table.loc[1, ["p", "p_is_upper_bound"]].tolist() == [0.001, True]
    assert table.loc[analysis.fit.background, ["p", "verdict"]].isna().all()


def test_the_first_latex_table_has_the_names():
    analysis = gfl.analyze(example="overdose", region_names={2: "North-east"}).analysis
    assert "2: North-east" in make_file(analysis, "pairs.tex").decode().partition(r"\end{table}")[0]


def test_own_regions_have_no_note_on_p_b():
    result = gfl.analyze(example="overdose", sigma="residual", draw=[["Ohio", "Kentucky"]], draws=39)
    assert not any("p_B" in note for note in result.notes)
