import pytest
from streamlit.testing.v1 import AppTest

from gfl.common.locations import APP_ROOT
from tests.ui.widgets import current, enter, without_symbols


def opened(**parameters):
    app = AppTest.from_file(APP_ROOT / "app.py", default_timeout=120)
    app.query_params.update(parameters)
    return app.run()


def text_of(app):
    assert not app.exception
    return without_symbols(" ".join(element.proto.body for element in app.get("html")))


def test_it_opens_on_a_finished_analysis_with_three_estimates_of_sigma():
    text = text_of(opened())
    assert (
        "K = 30 steps, giving L = 5 regions" in text and "region 2 (Pennsylvania, Maine and 10 more)" in text
    )
    assert "MAD 0.372, residual 0.339, sample 0.477" in text and "runs low" in text


def test_a_k_out_of_reach_is_explained_and_nothing_is_lost():
    app = enter(opened(), "number_input", "steps", 9999)
    assert "past the end of the path" in app.error[0].value
    assert current(app.number_input, "steps").value == 30 and "K = 30 steps" in text_of(app)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rule", "words"), [("regions", "L = 5 regions, reached after K = 29"), ("lam", "p_LeDuy")]
)
def test_switching_the_rule_keeps_the_regions(rule, words):
    app = opened()
    labels = app.session_state["gfl_session"].analysis.fit.labels
    enter(app, "selectbox", "rule", rule)
    assert words in text_of(app) and (app.session_state["gfl_session"].analysis.fit.labels == labels).all()


@pytest.mark.slow
def test_settings_survive_a_page_switch():
    app = enter(enter(opened(), "number_input", "steps", 27), "selectbox", "level", 0.9)
    for page in ("method", "export", "simulations", "explore"):
        assert not app.switch_page(f"pages/{page}.py").run().exception
    assert "K = 27 steps" in text_of(app) and "90% interval" in text_of(app)


def test_a_link_restores_the_view_and_a_bad_one_says_why():
    text = text_of(opened(example="teen-births", regions="3", pair="3-1", level="0.99"))
    assert (
        "L = 3 regions" in text and "region 1 (" in text and "region 3 (" in text and "99% interval" in text
    )
    assert "There is no example" in opened(example="nope").error[0].value


def test_auto_and_a_smallest_size_are_behind_the_fold():
    app = enter(enter(opened(), "toggle", "auto", True), "number_input", "min_size", 4)
    assert "of at least 4 areas, chosen automatically" in text_of(app) and "(MAD)" in text_of(app)


@pytest.mark.slow
@pytest.mark.parametrize("tab", ["Regions", "Areas", "Workings", "Notes"])
@pytest.mark.parametrize(
    "parameters",
    [
        {"regions": "1"},
        {"example": "sids"},
        {"example": "sids", "method": "merge", "pair": "2-rest"},
        {"method": "merge", "regions": "1"},
        {"pair": "5-rest"},
        {"regions": "46", "sigma": "mad"},
    ],
    ids=str,
)
def test_every_tab_draws(tab, parameters):
    app = opened(**parameters)
    app.session_state["tab"] = tab
    choices = [each for each in app.run().button_group if str(each.key).startswith("view_")]
    for view in choices[0].options if choices else [None]:
        if view:
            enter(app, "button_group", choices[0].key.split("-")[0], view)
        assert not app.exception and not app.error
        assert next(each for each in app.tabs if each.label == tab).children
    if tab == "Regions":
        assert not enter(app, "toggle", "all_pairs", True).exception and not app.error
    for job in app.session_state["gfl_session"].tasks.jobs.values():
        job.cancel()


def test_a_page_is_not_drawn_inside_the_fragment_that_ran_last():
    def script():
        import streamlit as st

        from gfl.ui.page import _start_at_the_top

        st.sidebar.__enter__()  # as a fragment's container is left when it ends
        _start_at_the_top()
        st.markdown("On the page")

    app = AppTest.from_function(script, default_timeout=60).run()
    assert [text.value for text in app.main.markdown] == ["On the page"]


def test_the_why_tab_offers_its_figure():
    app = opened()
    app.session_state["tab"] = "Workings"
    enter(app.run(), "button_group", "view_workings", "Why")
    assert [button.proto.label for button in app.get("download_button")] == ["Download this figure"]


@pytest.mark.slow
def test_each_option_of_the_figure_reaches_the_preview():
    app = opened().switch_page("pages/export.py").run()
    enter(app, "number_input", "figure_width", 120)
    enter(app, "number_input", "figure_font_size", 9.0)
    enter(app, "checkbox", "figure_caveat", False)
    assert "120 × " in text_of(app)
    assert app.session_state["gfl_session"].analysis.names.look == {
        "width": 120,
        "font_size": 9,
        "hide": ("caveat",),
    }
    enter(enter(app, "selectbox", "figure", "panel"), "segmented_control", "figure_columns", 85)
    assert "taller than a page" in app.warning[0].value


def test_more_draws_can_be_asked_for():
    app = enter(opened(example="sids", method="spots", draws="39"), "selectbox", "draws", 999)
    assert not app.exception and app.session_state["gfl_session"].analysis.fit.scans.scanner.null.draws == 999


def test_flare_ups_are_offered_only_for_dated_events_and_a_link_keeps_ongoing():
    assert "Flare-ups" not in current(opened().button_group, "method").options
    app = opened(example="polio", method="flares", draws="39", ongoing="True")
    assert "Flare-ups" in current(app.button_group, "method").options
    assert "ongoing flare-up" in text_of(app) and app.query_params["ongoing"] in ("True", ["True"])


def test_a_studys_results_do_not_stay_under_other_settings():
    app = enter(opened().switch_page("pages/simulations.py").run(), "number_input", "study_Draws of each", 2)
    next(button for button in app.button if button.label == "Run").click().run()
    app.session_state["gfl_session"].workspace.study.wait(60)
    assert "On pure noise" in text_of(app.run())
    assert "On pure noise" not in text_of(enter(app, "number_input", "study_Seed", 1))
    assert "On pure noise" in text_of(enter(app, "number_input", "study_Seed", 0))


def test_an_area_is_found_by_its_name():
    app = opened(example="sids", method="spots", draws="39")
    app.session_state["tab"] = "Areas"
    current(app.run().text_input, "area_search").set_value("anson")
    app.session_state["tab"] = "Areas"
    assert "Anson had 15 sudden infant deaths where 3.17 were expected" in text_of(app.run())
