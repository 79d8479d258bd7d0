"""The map's coordinate system: the stated one if the coordinates bear it out."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from gfl.common.errors import InputError
from gfl.common.notes import Note
from gfl.common.phrases import quoted


def settle_crs(stated: Any, given: str | None, bounds: NDArray[np.float64], notes: list[str]) -> CRS | None:
    west, south, east, north = bounds
    could_be_degrees = (
        west >= -181 and east <= 361 and east - west <= 362 and south >= -90.5 and north <= 90.5
    )
    if given is not None:
        return _given_crs(given, bounds, could_be_degrees)
    try:
        crs = _without_files(stated) if stated is not None else None
    except (ProjError, ValueError):
        crs, problem = None, "The map states a coordinate system that is not understood"
    else:
        problem = "The map states no coordinate system"
    if crs is not None and (crs.is_geographic or crs.is_projected):
        if _fits(crs, bounds, could_be_degrees):
            return crs
        problem = f"The map does not fit its stated coordinate system, {crs.name}"
    if could_be_degrees:
        notes.append(Note(f"{problem}. It looks like longitude and latitude, and is read so.", "crs"))
        return CRS.from_epsg(4326)
    notes.append(Note(f"{problem}. It is drawn as it is, and distances are in its own units.", "crs"))
    return None


def _without_files(stated: Any) -> CRS:
    """A definition may name files, such as a grid of corrections, and PROJ would open them."""
    text = stated.to_wkt() if isinstance(stated, CRS) else str(stated)
    if re.search(r"\binit=(?!epsg:\d)|\bfile=", text, re.IGNORECASE):
        raise ValueError("a definition in another file")
    crs = CRS.from_user_input(stated)
    crs = (crs.source_crs if crs.is_bound and _names_a_grid(crs) else None) or crs
    if _names_a_grid(crs):
        raise ValueError("a grid in another file")
    return crs.to_2d()


def _names_a_grid(crs: CRS) -> bool:
    return bool(re.search(r"PARAMETERFILE|grids=(?!@null\b)", crs.to_wkt()))


def named_crs(given: str, option: str) -> CRS:
    try:
        # A PROJ string can name files to open, so only codes are taken.
        crs = CRS.from_user_input(given) if re.fullmatch(r"(\w+:)?\w+", given) else None
    except ProjError:
        crs = None
    if crs is None or not (crs.is_geographic or crs.is_projected):
        raise InputError(
            f"{quoted(given)} is not a known coordinate system. Give a code such as EPSG:4326.", option
        )
    return crs


def _given_crs(given: str, bounds: NDArray[np.float64], could_be_degrees: bool) -> CRS | None:
    if given.lower() == "none":
        return None
    crs = named_crs(given, "crs")
    if crs.is_geographic and not could_be_degrees:
        raise InputError(
            f"{quoted(given)} is in degrees, but the map's coordinates reach {np.abs(bounds).max():,.0f}. "
            "Give the map's projected system, or none.",
            "crs",
        )
    return crs


def _fits(crs: CRS, bounds: NDArray[np.float64], could_be_degrees: bool) -> bool:
    if crs.is_geographic or could_be_degrees:
        return crs.is_geographic == could_be_degrees
    try:
        centre = Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True).transform(
            *(bounds[:2] + bounds[2:]) / 2
        )
    except ProjError:
        return False
    use = crs.area_of_use
    return bool(np.isfinite(centre).all()) and (use is None or use.south - 30 <= centre[1] <= use.north + 30)
