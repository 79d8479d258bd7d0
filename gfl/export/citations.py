"""How to cite the method and the software."""

import gfl
from gfl.analysis.wording import CITATION

_SOFTWARE = "gfl: regions by the graph fused lasso, with valid p-values"


def as_text() -> str:
    return f"{CITATION}\n\nThe gfl developers (2026). {_SOFTWARE}. Version {gfl.__version__}.\n"


def as_bibtex() -> str:
    return f"""@misc{{chen2021graphfusedlasso,
  author = {{Chen, Yiqun and Jewell, Sean and Witten, Daniela}},
  title = {{More powerful selective inference for the graph fused lasso}},
  year = {{2021}},
  howpublished = {{arXiv:2109.10451}},
  eprint = {{2109.10451}},
  archivePrefix = {{arXiv}},
}}

@misc{{gfl,
  author = {{{{The gfl developers}}}},
  title = {{{{gfl}}{_SOFTWARE.removeprefix("gfl")}}},
  year = {{2026}},
  note = {{Version {gfl.__version__}}},
}}
"""
