"""A study's results and figure as files."""

from gfl.export.tables import to_csv
from gfl.figures.paper.layout import FORMATS, Layout
from gfl.figures.paper.sheet import render
from gfl.figures.paper.study import in_print
from gfl.simulate import StudyResult

STUDY_FILES = ("summary.csv", "draws.csv", *(f"study.{suffix}" for suffix in FORMATS))


def study_file(result: StudyResult, name: str, layout: Layout | None = None) -> bytes:
    if name == "summary.csv":
        return to_csv(result.summary.assign(**result.study.settings))
    if name == "draws.csv":
        return to_csv(result.draws)
    return render(lambda: in_print(result, layout or Layout()), name.split(".")[1])
