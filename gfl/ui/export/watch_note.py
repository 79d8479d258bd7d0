"""The Export page of a watch: its note, its other files, and the command for a job."""

import shlex
from functools import partial

import streamlit as st

from gfl.common.options import as_flags
from gfl.export import watch_files
from gfl.figures.paper.layout import Layout
from gfl.ui import watching
from gfl.ui.downloads import download
from gfl.ui.session import Session
from gfl.ui.text import heading, small_print

_FILES = {"note.pdf": "Note (PDF)", "replay.pdf": "Replay (PDF)", "signals.csv": "All signals (CSV)"}


def show(session: Session) -> None:
    if (watch := watching.replayed(session)) is None:
        return
    words = partial(watching.words_at, session, watch, watching.shown_period(session, watch).value)
    layout = Layout(suppress=session.analysis.names.look.get("suppress"))
    make = partial(watch_files.make_file, words=words, layout=layout)
    note, files = st.columns([15, 8], gap="medium")
    with files:
        for name, label in _FILES.items():
            download(label, partial(make, name), name, type="primary" if name == "note.pdf" else "secondary")
        heading("Run it as a job")
        small_print("In the folder that holds your files. Add --rows to list each signal's rows.")
        rules = {"longest": watch.rules.longest, "recurrence": watch.rules.recurrence}
        flags = [*as_flags(rules), "--state", "watch.json", "--out", "note", "--force"]
        st.code(shlex.join(["gfl", "watch", *watch.dataset.source.arguments, *flags]), None, wrap_lines=True)
    with note, st.spinner("Drawing…"):
        st.image(make("note.png"), width=760, alt="The note for whoever is on duty")
