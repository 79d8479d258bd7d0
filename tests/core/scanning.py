"""A scanner's hot spots, without a fit."""

from types import SimpleNamespace

from gfl.core.spots.outlines import find_outlines


def spots_of(scanner, look_for="both", level=0.95):
    """Those that pass, or else the likeliest alone."""
    null = scanner.null
    critical = null.critical_value(level, look_for)
    outlines, best = find_outlines(scanner, look_for, critical, 0.5)
    spots = tuple(
        SimpleNamespace(
            **each._asdict(), pvalue=null.pvalue(each.score, look_for), is_significant=best > critical
        )
        for each in outlines
    )
    return SimpleNamespace(spots=spots, pvalue=null.pvalue(best, look_for))
