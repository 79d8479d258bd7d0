"""``gfl analyze --help``: examples, and the flags that most analyses need."""

SHORT_HELP = """\
usage: gfl analyze [MAP [TABLE]] [options]

Find regions or hot spots, and say whether they are really higher.

examples:
  gfl analyze --example sids
  gfl analyze map.shp cases.csv --count cases --population people --out results
  gfl analyze counties.csv --value rate --regions 5
  gfl analyze dated_cases.csv --count cases --method flares --by week
  gfl analyze --example overdose --steps 30 --pair 2 4

MAP is a shapefile, GeoJSON or the like, or a saved analysis. A table of US states,
US counties or countries needs no map.

the data:
  --value COL        the column to analyse
  --count COL        or the column of events,
  --population COL   with that of the people at risk
  --strata COL       adjust for this column, such as age; may be repeated
  --where COL=VALUE  use only these rows
  --by UNIT          group dates by day, week, month, quarter or year

the regions:
  --method NAME      spots (hot spots), flares (in space and time), merge (the whole
                     map in L regions), or path (the graph fused lasso).
                     Without it, the data choose.
  --regions L        the number of regions; alone, it means merge
  --steps K          the number of steps; it means path
  --pair A B         the comparison to report: two regions, or one and 'rest'
  --each COL         a panel for each value of this column, or each 'period'
  --area NAME        one area's own answer

the output:
  --out DIR          write every figure and table to this folder
  --suppress N       hide counts from 1 to N - 1 there (default: 5, in figures and the report)
  --json             print the results as JSON

--help-all lists every option. 'gfl check MAP TABLE' shows how the files are read.
'gfl watch' is for a job that runs every day or week.
"""
