"""Studies of false alarms, power and coverage."""

from gfl.simulate.designs import DESIGNS, Design, design_of, paper_design
from gfl.simulate.plan import Study
from gfl.simulate.study import run_study
from gfl.simulate.summary import StudyResult

__all__ = ["DESIGNS", "Design", "Study", "StudyResult", "design_of", "paper_design", "run_study"]
