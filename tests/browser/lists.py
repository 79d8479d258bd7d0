"""Choosing from Streamlit's drop-down lists, which close whenever the page scrolls."""

from playwright.sync_api import TimeoutError as PlaywrightTimeout

# A fold that opens scrolls the page.
FOLDS_ARE_STILL = """() => Promise.allSettled(
  [...document.querySelectorAll("details")].flatMap(fold => fold.getAnimations()).map(move => move.finished)
).then(() => true)"""
# A list that has closed fades out, and takes clicks meanwhile, which it ignores.
WATCH_THE_CLICK = """box => {
  let scrolled = false;
  addEventListener("scroll", event => (scrolled ||= event.target.contains(box)), true);
  const note = () => (window.listWasOpen = box.ariaExpanded === "true" && !scrolled);
  addEventListener("pointerup", note, {capture: true, once: true});
}"""


def choose(page, label, option, typed=False):
    """Opens the list again if it closed before the click. A click on an open list is never repeated."""
    box = page.get_by_role("combobox", name=label)
    for patience in (4000, 8000, 8000, None):
        page.evaluate(FOLDS_ARE_STILL)
        box.click()
        if typed:
            box.fill(option)
        box.evaluate(WATCH_THE_CLICK)
        try:
            page.get_by_role("option", name=option).click(timeout=patience)
        except PlaywrightTimeout:
            if patience is None:
                raise
            page.keyboard.press("Escape")
        else:
            if page.evaluate("listWasOpen"):
                return
    raise AssertionError(f"The list {label!r} closed before each click on {option!r}")
