"""The boxes in which the user names the data, the value and the regions. Every page and export takes them."""

from functools import partial

from gfl.ui import widgets
from gfl.ui.session import Session
from gfl.ui.text import small_print
from gfl.wording.names import side_text, title_of, unused_names_note
from gfl.wording.subject import capitalised, subject_in

_AT_A_TIME = 12


def of_the_data(session: Session) -> None:
    analysis = session.analysis
    boxes = [
        ("title", "Title", title_of(analysis)),
        ("value", "The value's name", subject_in(analysis.dataset).name),
        ("unit", "Its unit", "Such as per 100,000"),
    ]
    if not subject_in(analysis.dataset).period:
        boxes.append(("period", "When it is from", "Such as 2006 to 2012"))

    def rename(field: str, text: str) -> None:
        session.rename(None, **{field: text})

    for field, label, placeholder in boxes:
        setting = session.setting(f"name_{field}", getattr(analysis.names, field), partial(rename, field))
        widgets.text(label, setting, placeholder=placeholder)


def of_the_regions(session: Session) -> None:
    analysis, first = session.analysis, 1
    count, given = analysis.fit.n_regions, analysis.given_names
    if count > _AT_A_TIME:
        batches = {at: f"{at} to {min(at + _AT_A_TIME - 1, count)}" for at in range(1, count + 1, _AT_A_TIME)}
        batch = session.entry("regions_to_name", 1, count)
        widgets.select("Name the regions", batches, batch)
        first = batch.value

    def rename(region: int, text: str) -> None:
        session.rename({region: text})

    for region in range(first, min(first + _AT_A_TIME, count + 1)):
        # The same number may be another region after any change of the settings.
        setting = widgets.Setting(
            f"name_{region}", given.get(region, ""), partial(rename, region), lambda: session.view
        )
        widgets.text(
            capitalised(side_text(analysis, region)), setting, placeholder=analysis.default_names[region - 1]
        )
    if note := unused_names_note(analysis):
        small_print(note)
