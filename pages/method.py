"""The method in one screen."""

import streamlit as st

from gfl.ui.page import page
from gfl.wording.citations import reference
from gfl.wording.results import as_html

_FINDING = """
## The problem

If you pick a region because it looks high and then test whether it is, the usual test is wrong: even pure noise has
a highest place. Every p-value here but p_naive allows for that.

## Five ways to find regions

- **Hot spots** scans all connected sets of areas, of any shape, for the places that stand out, and
  for their cores.
- **Flare-ups**, for dated events, finds where and when a place had more than its own usual share of them.
- **Merging** smooths the map lightly by the graph fused lasso, then joins the most alike neighbours into as many
  regions as you ask for (L). Use it to part a whole map.
- **Splitting** is the paper's method. The **graph fused lasso** pulls neighbours' values together until they fuse
  into regions. Splitting eases that pull until there are L regions, for K steps, or down to a strength (lambda).
- **Your own** tests regions that you draw, or that came from elsewhere.

In a spot, **sure** areas are those that are outlined again in at least 70% of fresh draws of the data.

## The answer

| It says | Because |
|---|---|
| **Higher**, **Lower**, **Rose more** | It is more than chance and the usual differences between areas could make. |
| **Probably** | It is more than chance, and areas do not evidently differ. Or only the adjusted p_B shows it. |
| **Within the usual differences** | Areas evidently differ, and by enough to make it. |
| **Could be chance** | No test shows it, though a real gap can go unseen. |

Report the sentences under the verdict. “Higher” does not rule out a smooth drift, or errors that neighbours share.
"""

_TESTING = f"""
## The tests

p_scan asks how far the most striking connected set stands out in pure noise on your own map, and requires more. Its
interval always agrees with it. p_cluster asks the same of maps whose areas differ at random.

The paper's tests imagine widening or narrowing the gap between two regions. Only some gaps would have led to the same
regions, and a valid test compares the observed gap with those alone. The tab **Workings** shows them.

| Test | Compares the gap with | It is |
|---|---|---|
| p_naive | every gap | not valid |
| p_Hyun | gaps that give the very same steps | valid, but weak |
| p_LeDuy | gaps that give all the same regions | valid, at a fixed smoothing |
| p_B | gaps that give these two regions | valid, for fixed settings |
| p_spatial | the same, if neighbours share noise | a test for a sharp border |

## What the guarantee covers

- All but p_spatial take **neighbours' errors to be independent**, as sampling errors are. Mark smoothed or modelled
  estimates as such on the Data page. The verdict is then p_spatial's, whose level rests on simulation.
- **Unequal precision**, as between small and large counties, needs counts or standard errors.

## Please cite

{reference()}

The Export page writes a methods paragraph with the other references.
"""

with page("Method"), st.container(key="prose"):
    for column, text in zip(st.columns(2, gap="large"), (_FINDING, _TESTING), strict=True):
        # Markdown would take a symbol's underscore for the start of italics.
        column.markdown(as_html(text).replace(">_<", ">&#95;<"), unsafe_allow_html=True, anchors=False)
