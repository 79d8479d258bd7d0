"""How often does each test raise a false alarm, and how large a gap can it detect?"""

from gfl.ui.page import page
from gfl.ui.simulations import view
from gfl.ui.text import small_print

with page("Simulations") as session:
    small_print(
        "Each draw makes data with known means, finds regions in them, and tests a random pair. That shows how "
        "often each test raises a false alarm, and how large a gap it can detect."
    )
    settings = view.controls(session)
    view.results(session, settings)
