"""A made-up registry: deaths by area, sex and year on a grid, with a lasting, a new and a fading place."""

import numpy as np
import pandas as pd

import gfl
from tests.geo.files import frame, squares

SIDE, YEARS = 10, range(2001, 2010)
KEYS = np.array([f"A{at:02}" for at in range(SIDE**2)])
_ROW, _COLUMN = np.divmod(np.arange(SIDE**2), SIDE)
LASTING, NEW, FADING = (_ROW < 3) & (_COLUMN < 3), (_ROW > 6) & (_COLUMN > 6), (_ROW < 3) & (_COLUMN > 6)
PEOPLE = np.random.default_rng(0).lognormal(9.5, 0.8, SIDE**2).round()
COUNTS = {"count": "deaths", "population": "people", "draws": 99}


def squares_map():
    return frame(squares(SIDE**2, SIDE), 25833, code=KEYS)


def deaths(rate=0.001):
    """Both sexes have the lasting place. Women's new one comes in 2007, and men's fading one ends in 2003."""
    generator, parts = np.random.default_rng(1), []
    for sex, year in ((sex, year) for sex in ("Men", "Women") for year in YEARS):
        is_high = (
            LASTING | (NEW & (sex == "Women") & (year > 2006)) | (FADING & (sex == "Men") & (year < 2004))
        )
        people = PEOPLE * (1.1 if sex == "Women" else 1)
        counts = generator.poisson(rate * people * (1 + is_high) * (1 + (year - 2001) / 10))
        parts.append(
            pd.DataFrame({"code": KEYS, "sex": sex, "year": year, "deaths": counts, "people": people})
        )
    return pd.concat(parts, ignore_index=True)


def analysed(table=None, **keywords):
    return gfl.analyze(squares_map(), deaths() if table is None else table, **COUNTS | keywords)
