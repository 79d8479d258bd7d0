"""How a dataset was made, in the sentences of a paper's methods section."""

from __future__ import annotations

from collections.abc import Iterator

from gfl.common.notes import REPAIR, as_note
from gfl.common.phrases import counted, quoted
from gfl.geo.neighbours.contiguity import Contiguity
from gfl.geo.neighbours.nearest import DEFAULT_NEAREST
from gfl.geo.options import BUILTIN_MAPS, DataOptions
from gfl.geo.read.maps.read import MapFile

BY_BORDER = "Areas were neighbours if they shared a stretch of border (rook contiguity)."
_BY_CONTACT = "Areas were neighbours if they shared a border or a corner (queen contiguity)."
FROM_POPULATIONS = "Counts were taken to be Poisson, and areas were weighted by their expected counts."


def on_values(options: DataOptions) -> Iterator[str]:
    if options.map_name in BUILTIN_MAPS:
        source = "Natural Earth" if options.map_name == "countries" else "the US Census Bureau"
        yield f"Boundaries were those of {BUILTIN_MAPS[options.map_name]}, from {source}'s generalised maps."
    if options.where:
        yield f"Only the rows with {' and '.join(map(quoted, options.where))} were used."
    if options.grid:
        yield "The rows' points were counted into square cells, and only the cells were analysed."
    if options.x_column is not None:
        yield "Each row was given to the area that its point lay in."
    if options.since or options.until:
        yield f"The periods were those from {options.since or 'the first'} to {options.until or 'the last'}."
    if options.mean:
        yield "Each area had the mean of its measurements, weighted by their number."
    if options.case:
        yield f"Each row was one person, and those with {' and '.join(map(quoted, options.case))} were cases."
    elif options.count_rows:
        yield "Each row of the table was one event."
    elif options.adds_rows:
        yield "Each area's rows were added up, leaving out any that were totals of others."
    if options.running_totals:
        yield "The counts were running totals, and their differences were used."
    if options.blank:
        kinds = {"by-size": "zero, or unknown in an area that never had few events"}
        yield f"A blank or absent count was taken to be {kinds.get(options.blank, options.blank)}."
    if options.absent_zero:
        yield "An area with no row had no events."
    if options.population_file and not options.has_controls:
        yield f"Populations came from {quoted(options.population_file)}, interpolated for any year that it lacks."
    if options.strata:
        yield f"Expected counts came from indirect standardisation by {' and '.join(map(quoted, options.strata))}."
    if options.value is None and options.has_counts:
        people = (
            f"over the expected count {quoted(options.expected)}"
            if options.expected
            else "over its expected count"
        )
        if not options.is_over_expected:
            at_risk = "the cases and controls" if options.has_controls else quoted(options.population)
            people = f"per {options.rate_unit:,.10g} of {at_risk}"
        count = f"the count {quoted(options.count)}" if options.count else "the count"
        half = ", with half an event added to every count" if options.log else ""
        yield (f"The value was {count} {people}{half}.")
    elif options.log and options.nonpositive == "half":
        yield "Any value of zero was replaced by half the smallest positive value."
    if options.has_counts:
        yield FROM_POPULATIONS.replace("Poisson", "binomial") if options.binomial else FROM_POPULATIONS
    elif options.moe:
        yield f"Standard errors were derived from {100 * options.level:g}% margins of error."
    elif options.lower:
        yield f"Standard errors were derived from {100 * options.level:g}% confidence limits."
    elif options.se:
        yield f"Standard errors were taken from {quoted(options.se)}."


def on_neighbours(options: DataOptions, source: MapFile, contiguity: Contiguity) -> str:
    if options.neighbors == "nearest":
        return f"Each area was a neighbour of the {options.nearest or DEFAULT_NEAREST:g} nearest to it."
    if options.neighbors not in ("rook", "queen", "voronoi"):
        return f"Neighbours were read from {quoted(options.neighbors)}."
    if source.points is not None:
        return "Points were neighbours if their Voronoi cells touched."
    repairs = (
        "Invalid outlines were repaired. "
        if any(as_note(note).kind == REPAIR for note in source.notes)
        else ""
    )
    gaps = f" Outlines within {contiguity.tolerance:,g} {contiguity.unit} of each other counted as touching."
    return (
        repairs
        + (_BY_CONTACT if options.neighbors == "queen" else BY_BORDER)
        + (gaps if contiguity.tolerance else "")
    )


def on_edits(options: DataOptions) -> Iterator[str]:
    for links, done in ((options.add_link, "added"), (options.remove_link, "removed")):
        if links:
            yield f"We {done} {counted(len(links), 'link')} between neighbours."
