// A download is made at once, by the button as it was last drawn, and so would miss what was entered just before it.
// This holds the click back, presses the unseen Sync button, which sends every widget's value, and repeats the click
// once the page has been drawn with them. After typing, Copy and the links to other pages wait in the same way.
if (!window.gflSyncs) {
  window.gflSyncs = true;
  let queue = Promise.resolve(), held = 0, hasTyped = false;
  const DOWNLOAD = ".stDownloadButton button", COPY = ".gfl-copyable button", LINK = ".stPageLink a";

  const pause = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));
  const mark = () => document.querySelector(".gfl-run");
  const isIdle = () => document.querySelector(".stApp").dataset.testScriptState === "notRunning";
  // A redraw may replace the button, but not its words.
  const nameOf = (button) => (button.matches(COPY) ? button.title : button.querySelector("p")?.textContent);

  const sync = async (needsWholePage) => {
    await pause(20); // for a box that has just lost the focus to send its text
    const count = mark()?.textContent;
    // A dropped connection loses the press, so it is repeated.
    for (let turn = 0; mark()?.textContent === count && count !== undefined; turn++) {
      if (turn === 0 || (turn % 100 === 0 && isIdle())) document.querySelector(".st-key-sync button")?.click();
      await pause(30);
    }
    while (needsWholePage && !mark()?.matches(".drawn") && !isIdle()) await pause(30);
  };

  addEventListener("input", (event) => (hasTyped ||= event.target.matches(":is(.stTextInput, .stNumberInput) *")), true);
  addEventListener("click", (event) => {
    const kind = [DOWNLOAD, COPY, LINK].find((each) => event.target.closest?.(each));
    if (!kind || !event.isTrusted || event.ctrlKey || event.metaKey || event.shiftKey) return;
    if (kind !== DOWNLOAD && !hasTyped && !held) return;
    event.preventDefault();
    event.stopImmediatePropagation();
    // On a touch screen, a tap on a button may leave the focus in the box.
    if (document.activeElement.matches("input")) document.activeElement.blur();
    const clicked = event.target.closest(kind), name = nameOf(clicked);
    if (clicked.ariaBusy) return;
    [hasTyped, clicked.ariaBusy] = [false, "true"];
    held++;
    queue = queue.then(() => sync(kind !== LINK)).then(() => {
      held--;
      clicked.ariaBusy = null;
      [...document.querySelectorAll(kind)].find((each) => nameOf(each) === name)?.click();
    });
  }, true);
}
