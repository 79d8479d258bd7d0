"""What a result shows in a notebook. notebook.html is its template."""

import base64
from collections.abc import Callable

from gfl.analysis import Analysis
from gfl.export import files, report
from gfl.figures.paper.layout import Layout
from gfl.wording import panels, qualifiers
from gfl.wording.notes import all_notes, data_warnings
from gfl.wording.regions import regions_as_shown
from gfl.wording.results import no_pair_sentence
from gfl.wording.verdicts import lead_sentence


def html(analysis: Analysis, worded: Callable[[str], str]) -> str:
    """``worded`` gives a note its remedies as keywords. The map is an image."""
    view, table = analysis.at_finding(), None
    if analysis.settings.each:
        lead, beside, notes = panels.headline(view), panels.notes_on_panels(view), list[str]()
    else:
        pair, table = view.pair and view.result(view.pair), report.as_table(regions_as_shown(view))
        lead = lead_sentence(view, pair) if pair else no_pair_sentence(view)
        beside = qualifiers.beside_verdict(view, pair) if pair else list(data_warnings(view))
        notes = [line for line in all_notes(view) if line not in beside]
    image = files.make_file(
        view, "summary.png" if analysis.settings.each else "regions.png", Layout(None, 150)
    )
    return report.rendered(
        "notebook.html",
        lead=lead,
        image=base64.b64encode(image).decode(),
        table=table,
        beside=list(map(worded, beside)),
        notes=list(map(worded, notes)),
    ).decode()
