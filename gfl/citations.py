"""How to cite the methods and the software."""

from typing import NamedTuple

from gfl.locations import VERSION
from gfl.phrases import in_words

_SOFTWARE = "gfl: regions by the graph fused lasso, with valid p-values"


class Work(NamedTuple):
    """``authors`` are written as ``Surname, I.``. ``preprint`` is a number at arXiv."""

    authors: tuple[str, ...]
    year: int
    title: str
    source: str
    volume: str = ""
    pages: str = ""
    doi: str = ""
    preprint: str = ""

    @property
    def cited(self) -> str:
        return f"{in_words([author.partition(',')[0] for author in self.authors])} {self.year}"

    @property
    def reference(self) -> str:
        place = ", ".join(
            filter(None, [f"{self.source} {self.volume}".strip(), self.pages.replace("--", "–")])
        )
        return (
            f"{in_words(self.authors)} ({self.year}). {self.title}. {place}."
            + (f" doi:{self.doi}" if self.doi else "")
            + (f" arXiv:{self.preprint}" if self.preprint else "")
        )


WORKS = {
    "chen2021graphfusedlasso": Work(
        ("Chen, Y.", "Jewell, S.", "Witten, D."),
        2023,
        "More powerful selective inference for the graph fused lasso",
        "Journal of Computational and Graphical Statistics",
        preprint="2109.10451",
    ),
    "chambolle2009": Work(
        ("Chambolle, A.", "Darbon, J."),
        2009,
        "On total variation minimization and surface evolution using parametric maximum flows",
        "International Journal of Computer Vision",
        "84",
        "288--307",
        "10.1007/s11263-009-0238-9",
    ),
    "fithian2014": Work(
        ("Fithian, W.", "Sun, D.", "Taylor, J."),
        2014,
        "Optimal inference after model selection",
        "arXiv:1410.2597",
    ),
    "greig1989": Work(
        ("Greig, D. M.", "Porteous, B. T.", "Seheult, A. H."),
        1989,
        "Exact maximum a posteriori estimation for binary images",
        "Journal of the Royal Statistical Society, Series B",
        "51",
        "271--279",
        "10.1111/j.2517-6161.1989.tb01764.x",
    ),
    "hyun2018": Work(
        ("Hyun, S.", "G'Sell, M.", "Tibshirani, R. J."),
        2018,
        "Exact post-selection inference for the generalized lasso path",
        "Electronic Journal of Statistics",
        "12",
        "1053--1097",
    ),
    "kulldorff1997": Work(
        ("Kulldorff, M.",),
        1997,
        "A spatial scan statistic",
        "Communications in Statistics: Theory and Methods",
        "26",
        "1481--1496",
        "10.1080/03610929708831995",
    ),
    "kulldorff2005": Work(
        ("Kulldorff, M.", "Heffernan, R.", "Hartman, J.", "Assunção, R.", "Mostashari, F."),
        2005,
        "A space-time permutation scan statistic for disease outbreak detection",
        "PLoS Medicine",
        "2",
        "e59",
        "10.1371/journal.pmed.0020059",
    ),
    "leduy2022": Work(
        ("Le Duy, V. N.", "Takeuchi, I."),
        2022,
        "More powerful conditional selective inference for generalized lasso by parametric programming",
        "Journal of Machine Learning Research",
        "23",
        "1--37",
    ),
    "leiner2025": Work(
        ("Leiner, J.", "Duan, B.", "Wasserman, L.", "Ramdas, A."),
        2025,
        "Data fission: splitting a single data point",
        "Journal of the American Statistical Association",
        "120",
        "135--146",
        "10.1080/01621459.2023.2270748",
    ),
    "rasines2023": Work(
        ("García Rasines, D.", "Young, G. A."),
        2023,
        "Splitting strategies for post-selection inference",
        "Biometrika",
        "110",
        "597--614",
        "10.1093/biomet/asac070",
    ),
    "sharpnack2013": Work(
        ("Sharpnack, J.", "Krishnamurthy, A.", "Singh, A."),
        2013,
        "Near-optimal anomaly detection in graphs using Lovász extended scan statistic",
        "Advances in Neural Information Processing Systems",
        "26",
    ),
    "tian2018": Work(
        ("Tian, X.", "Taylor, J."),
        2018,
        "Selective inference with a randomized response",
        "Annals of Statistics",
        "46",
        "679--710",
        "10.1214/17-AOS1564",
    ),
    "tibshirani2011": Work(
        ("Tibshirani, R. J.", "Taylor, J."),
        2011,
        "The solution path of the generalized lasso",
        "Annals of Statistics",
        "39",
        "1335--1371",
        "10.1214/11-AOS878",
    ),
    "ward1963": Work(
        ("Ward, J. H.",),
        1963,
        "Hierarchical grouping to optimize an objective function",
        "Journal of the American Statistical Association",
        "58",
        "236--244",
    ),
}


CITATION = WORKS["chen2021graphfusedlasso"].reference


def cite(*keys: str) -> str:
    return f"({'; '.join(WORKS[key].cited for key in keys)})"


def software() -> str:
    return f"The gfl developers (2026). {_SOFTWARE}. Version {VERSION}."


def references_in(text: str) -> list[str]:
    """Of the works that a text cites, and the software."""
    return [*(work.reference for work in WORKS.values() if work.cited in text), software()]


def as_text() -> str:
    return f"{CITATION}\n\n{software()}\n"


def as_bibtex() -> str:
    """Every work that a methods paragraph can cite."""
    entries = []
    for key, work in WORKS.items():
        fields = {"author": " and ".join(work.authors), "title": work.title, "year": str(work.year)}
        if is_preprint := work.source.startswith("arXiv:"):
            fields |= {"howpublished": work.source, "eprint": work.source[6:], "archivePrefix": "arXiv"}
        else:
            fields |= {
                "journal": work.source,
                "volume": work.volume,
                "pages": work.pages,
                "doi": work.doi,
                "eprint": work.preprint,
            }
        entries.append(_entry("misc" if is_preprint else "article", key, fields))
    own = {"author": "{The gfl developers}", "title": "{gfl}" + _SOFTWARE.removeprefix("gfl"), "year": "2026"}
    return "\n".join([*entries, _entry("misc", "gfl", own | {"note": f"Version {VERSION}"})])


def _entry(kind: str, key: str, fields: dict[str, str]) -> str:
    lines = "".join(f"  {name} = {{{text}}},\n" for name, text in fields.items() if text)
    return f"@{kind}{{{key},\n{lines}}}\n"
