// A "Copy" button copies its section's paragraphs: with subscripts for a word processor, and as p_B for plain text.
if (!window.gflCopies) {
  window.gflCopies = true;
  addEventListener("click", async (event) => {
    const button = event.target.closest?.(".gfl-copyable button");
    if (!button) return;
    const copy = button.closest(".gfl-copyable").querySelector(".text").cloneNode(true);
    const plain = [...copy.children].map((paragraph) => paragraph.textContent).join("\n\n");
    copy.querySelectorAll(".gfl-unseen").forEach((underscore) => underscore.remove());
    try {
      await navigator.clipboard.write([new ClipboardItem({ "text/plain": plain, "text/html": copy.innerHTML })]);
      button.textContent = "Copied";
    } catch {
      getSelection().selectAllChildren(button.closest(".gfl-copyable").querySelector(".text"));
      button.textContent = "Selected: now copy it";
    }
    setTimeout(() => (button.textContent = "Copy"), 2500);
  });
}
