"""Studies of false alarms, power and coverage."""

from gfl.simulate.designs import DESIGNS, Design, design_of, paper_design
from gfl.simulate.study import Study, run_study
from gfl.simulate.summary import StudyResult

__all__ = ["DESIGNS", "Design", "Study", "StudyResult", "design_of", "paper_design", "run_study"]
