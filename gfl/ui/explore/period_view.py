"""The period of a long table, which can be changed without going back to the Data page."""

from dataclasses import replace

from gfl.analysis import Analysis
from gfl.ui import widgets
from gfl.ui.session import Session

_ALL = "\x00all"


def show(session: Session) -> None:
    if (long_table := session.workspace.long_table_of(session.analysis.dataset)) is None:
        return
    sources, report = long_table
    options, periods = report.options, report.periods
    table = sources.value_table(options)
    column = table.condition(next(iter(periods.values())), "--where")[0]
    others = [each for each in options.where if table.condition(each, "--where")[0] != column]
    chosen = [table.condition(each, "--where")[1] for each in options.where if each not in others]

    def go_to(period: str) -> None:
        if period != _ALL and period not in periods:
            return
        where = others if period == _ALL else [*others, periods[period]]
        asked = replace(options, where=where, sum=options.sum or (period == _ALL and not options.adds_rows))

        def analysed(latest: Analysis) -> Analysis:
            found = sources.load(
                asked if latest.dataset is report.dataset else replace(asked, islands="connect")
            )
            session.workspace.remember(sources, found)
            return Analysis(found.dataset, latest.settings, names=latest.names)

        session.derive(analysed)

    labels = {period: period for period, condition in periods.items() if condition != options.baseline}
    if options.adds_rows or (options.has_counts and options.value is None and options.baseline is None):
        labels = {_ALL: "All, added up"} | labels
    shown = _ALL if not chosen else chosen[0] if len(chosen) == 1 else report.dataset.period
    widgets.select("Period", labels, session.setting("period", shown, go_to), width=145)
