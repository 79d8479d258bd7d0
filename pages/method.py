"""The method in one screen."""

import streamlit as st

from gfl.analysis.wording import CITATION
from gfl.ui.page import page

_PROBLEM = """
#### The problem
If you group similar neighbours into regions and then test whether two regions differ, the usual test is
wrong. The regions were drawn *because* they looked different, so even pure noise gives small p-values.

#### Finding regions
The **graph fused lasso** pulls neighbours' values together until they fuse. **Lambda** is the strength of
the pull. As it falls, links between neighbours are cut, or now and then restored, one **step** at a time.
You stop after **K** steps, at the first step with **L** regions, or at a lambda. Most steps change no region.

#### Testing two regions
Imagine widening or narrowing the gap between the two regions, with all else held fixed. Only some gaps would
have led to the same choice. A valid test compares the observed gap with those alone.

| | Compares the gap with | |
|---|---|---|
| **p_naive** | every gap | not valid |
| **p_Hyun** | gaps that give the very same steps | valid, but seldom finds anything |
| **p_LeDuy** | gaps that give all the same regions | valid; at a fixed lambda only |
| **p_B** | gaps that give these two regions | **valid, and the one to report** |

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
- **Noise that neighbours share** is not covered, and makes p-values too small. The *Assumptions* tab looks
  for it.

After a log, regions are compared by the ratio of their geometric means. On a large map the search may stop
early; p_B is then an upper bound, which is valid too.

#### Please cite
{CITATION}

p_Hyun is due to Hyun, G'Sell and Tibshirani, and p_LeDuy to Le Duy and Takeuchi.
"""

with page("Method"):
    for column, text in zip(st.columns(2, gap="large"), (_PROBLEM, _GUARANTEE), strict=True):
        column.markdown(text)
