"""How often does each test raise a false alarm, and how large a gap can it detect?"""

from gfl.ui import state, study_view
from gfl.ui.page import set_up, small_print

set_up("Simulations")
session = state.session()
small_print(
    "Each draw makes data with known means, finds regions in them, and tests a random pair. That shows how often "
    "each test raises a false alarm, and how large a gap it can detect."
)
study_view.controls(session)
study_view.results(session)
