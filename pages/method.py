"""The method in one screen."""

import streamlit as st

from gfl.analysis.wording import CITATION, as_html
from gfl.ui.page import page

_PROBLEM = """
## The problem
If you group similar neighbours into regions and then test whether two regions differ, the usual test is
wrong. The regions were drawn *because* they looked different, so even pure noise gives small p-values.

## Finding regions
The graph fused lasso smooths the map, pulling neighbours' values together until they are one. **Merging**
smooths lightly, then joins the most alike neighbours until as many regions are left as you asked for (L). Use it
on your own map. It works on a copy with a little noise added, which holds information back for the test.
**Splitting** is the method of the paper. It cuts the map up until it has enough regions, for some steps (K), or down
to a strength of smoothing (lambda).

## Testing two regions, or one against the rest
Imagine widening or narrowing the gap between the two, with all else held fixed. Only some gaps would have led to
the same regions (the truncation set). A valid test compares the observed gap with those alone.

| Test | Compares the gap with | It is |
|---|---|---|
| p_naive | every gap | not valid |
| p_Hyun | gaps that give the very same steps | valid, but seldom finds anything |
| p_LeDuy | gaps that give all the same regions | valid; at a fixed smoothing only |
| **p_B** | gaps that give these two regions | **valid, if noise is independent** |
| **p_spatial** | the same gaps, if neighbours share noise | **a test for a step** |

The *Why* tab on the Explore page shows these gaps for your own pair.
"""

_GUARANTEE = f"""
## What to report
Report **p_spatial** to claim a *step* between the regions, beyond what a smooth drift over the map would give,
and whenever neighbours share noise, as on most real maps. Its level rests on **simulation, not proof**. It has no
interval, and it misses many real steps: try it on your own map on the Simulations page.

Report **p_B** and its interval if the noise of neighbours is independent, as sampling error is. After a log,
regions are compared by the ratio of their geometric means. On a large map a search may stop early; the p-value
is then an upper bound, which is valid too.

## What the guarantee covers
The tests allow for the data having drawn the regions, with settings that were **chosen beforehand**.

- **Picking the most striking pair** is a further choice. The adjusted p-value (Bonferroni) covers it,
  exactly so when the number of regions is fixed.
- **Trying several settings** and keeping the best is not covered. The automatic choice under *More* is.
- **The size of the noise** (sigma) is usually estimated, which makes the test approximate. The estimate from
  neighbours comes close. That within regions, which the paper uses, runs low.
- **Unequal precision**, as between small and large counties, needs counts or a standard error for each area.
  Give them on the Data page.

## Please cite
{CITATION} The Export page writes a methods paragraph with the other references.
"""

with page("Method"), st.container(key="prose"):
    for column, text in zip(st.columns(2, gap="large"), (_PROBLEM, _GUARANTEE), strict=True):
        column.markdown(as_html(text), unsafe_allow_html=True, anchors=False)
