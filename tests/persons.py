"""A made-up list of patients in a town, with a neighbourhood where more are ill."""

import numpy as np
import pandas as pd
import shapely

from tests.geo.files import frame

WEST, SOUTH, SIDE = -1.62, 53.76, 0.02  # of the districts, which are four by four
DISTRICTS = [f"D{number:02}" for number in range(16)]
AGES = ["young", "grown", "aged"]


def patients(count=400, seed=1):
    generator = np.random.default_rng(seed)

    def word():
        return "".join(
            generator.choice(list("bdgkvz")) + generator.choice(list("aeiou")) for _ in range(5)
        ).title()

    places = generator.uniform(0, 4, (count, 2))
    is_near = (places < 1.5).all(axis=1)
    days = pd.date_range("2023-01-09", "2024-12-19")
    days = days[(days.day > 2) & (days.day < 27)]  # so that no month's own first or last day is anybody's
    return pd.DataFrame(
        {
            "name": [f"{word()} {word()}" for _ in range(count)],
            "record": [f"QX{number}" for number in generator.choice(10**7, count, replace=False) + 10**7],
            "lon": (WEST + SIDE * places[:, 0]).round(7),
            "lat": (SOUTH + SIDE * places[:, 1]).round(7),
            "district": np.array(DISTRICTS)[places.astype(int) @ [1, 4]],
            "date": generator.choice(days.strftime("%Y-%m-%d"), count),
            "band": generator.choice(AGES, count, p=[0.2, 0.3, 0.5]),
            "ill": (generator.random(count) < np.where(is_near, 0.9, 0.15)).astype(int),
            "lead": generator.normal(20 + 15 * is_near, 4).round(2),
        }
    )


def districts(**columns):
    corners = [(WEST + SIDE * (at % 4), SOUTH + SIDE * (at // 4)) for at in range(16)]
    return frame([shapely.box(x, y, x + SIDE, y + SIDE) for x, y in corners], district=DISTRICTS, **columns)


def census(years=(2021, 2025)):
    rows = pd.MultiIndex.from_product([DISTRICTS, years, AGES], names=["district", "year", "band"]).to_frame(
        index=False
    )
    return rows.assign(population=np.random.default_rng(2).integers(500, 3000, len(rows)))
