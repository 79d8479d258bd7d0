"""The method in one screen."""

import streamlit as st

from gfl.analysis.wording import CITATION
from gfl.ui.page import page

_PROBLEM = """
#### The problem
If you group similar neighbours into regions and then test whether two regions differ, the usual test is
wrong. The regions were drawn *because* they looked different, so even pure noise gives small p-values.

#### Finding regions
The **graph fused lasso** pulls neighbours' values together until they fuse, with the strength **lambda**.
**Merging** fuses lightly, then joins the most alike neighbours until **L** regions are left. It works on a
copy of the data with a little noise added, which holds information back for the test. The paper's path
goes the other way, and **splits** the map: until there are L regions, for **K** steps, or down to a lambda.

#### Testing two regions, or one against the rest
Imagine widening or narrowing the gap between the two regions, with all else held fixed. Only some gaps would
have led to the same choice. A valid test compares the observed gap with those alone.

| | Compares the gap with | |
|---|---|---|
| **p_naive** | every gap | not valid |
| **p_Hyun** | gaps that give the very same steps | valid, but seldom finds anything |
| **p_LeDuy** | gaps that give all the same regions | valid; at a fixed lambda only |
| **p_B** | gaps that give these two regions | **valid, if noise is independent** |
| **p_spatial** | the same gaps, under noise that neighbours share | **tests for a step** |

The *Why* tab on the Explore page shows these gaps for your own pair.
"""
_GUARANTEE = f"""
#### What the guarantee covers
p_B and its interval are valid for a pair, given that both regions were found, with K, L or lambda **chosen
beforehand**. The noise is taken to be normal and independent between areas.

- **Picking the most striking pair** is a further choice. The adjusted p-value (Bonferroni) covers it,
  exactly so when L is fixed.
- **Trying several K or L** and keeping the best is not covered. The automatic L under *More* is.
- **Sigma**, the size of the noise, is usually estimated, which makes the test approximate. The MAD estimate
  comes close. The residual estimate, which the paper uses, runs low.
- **Unequal precision**, as between small and large counties, needs a standard error for each area. Give it
  on the Data page.

#### When neighbours share noise
On most real maps they do, and p_B is then far too small. **p_spatial** asks whether there is a *step* between
the regions, beyond what a smooth drift over the map would give. It takes the shared noise to be normal and
smooth from neighbour to neighbour, and estimates how much there is. Its level rests on **simulation, not
proof**. It has no interval, and it costs power: on the states it finds 36% of steps of 3 sigma, where p_B
finds 91%. Try it on your own map on the Simulations page.

After a log, regions are compared by the ratio of their geometric means. On a large map the search may stop
early; p_B is then an upper bound, which is valid too.

#### Please cite
{CITATION}

p_Hyun is due to Hyun, G'Sell and Tibshirani, and p_LeDuy to Le Duy and Takeuchi.
"""

with page("Method"):
    for column, text in zip(st.columns(2, gap="large"), (_PROBLEM, _GUARANTEE), strict=True):
        column.markdown(text)
