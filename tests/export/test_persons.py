"""No export of a list of persons holds a name, a record's number, a home's coordinates or a day."""

import io
import json
import re
import sqlite3
import zipfile
import zlib
from contextlib import closing, suppress

import numpy as np
import pandas as pd
import pyogrio
import pyproj
import pytest
import shapely
from PIL import Image
from pyarrow import parquet
from scipy.spatial import KDTree

from gfl.cli import main
from tests.geo.files import frame
from tests.persons import census, districts, patients

PEOPLE = patients()


def texts_in(name, content, folder):
    """Each part of a file as text, with its shapes as WKT."""
    if zipfile.is_zipfile(io.BytesIO(content)):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for member in archive.namelist():
                yield from texts_in(f"{name}/{member}", archive.read(member), folder)
    elif name.endswith(".parquet"):
        table = parquet.read_table(io.BytesIO(content))
        frame = table.to_pandas()
        if "geometry" in frame:
            frame["geometry"] = shapely.from_wkb(frame["geometry"])
        yield name, f"{frame.to_csv()} {table.schema.metadata}"
    elif name.endswith(".gpkg"):
        (path := folder / "copy.gpkg").write_bytes(content)
        with closing(sqlite3.connect(path)) as database:
            yield name, " ".join(database.iterdump())
        for layer, _ in pyogrio.list_layers(path):
            yield name, pyogrio.read_dataframe(path, layer=layer).to_csv()
    elif name.endswith(".png"):
        yield name, str(Image.open(io.BytesIO(content)).info)
    elif name.endswith(".pdf"):
        yield name, " ".join(pdf_texts(content))
    else:
        yield name, re.sub(r"base64,[\w+/=\s]+", "", content.decode())


def pdf_texts(content):
    """Its metadata, and the strings that its pages show. Matplotlib writes those in two bytes a letter."""
    yield re.sub(rb"(?s)stream\n.*?endstream", b"", content).replace(b"\0", b"").decode("latin-1")
    for stream in re.findall(rb"(?s)stream\n(.*?)endstream", content):
        with suppress(zlib.error):
            for shown in re.findall(rb"(?s)\[ *(\(.*?\)) *\] *TJ", zlib.decompress(stream)):
                yield (
                    b"".join(re.findall(rb"(?s)\(((?:\\.|[^\\)])*)\)", shown))
                    .replace(b"\0", b"")
                    .decode("latin-1")
                )


def homes():
    """In degrees, and in the projection of a grid."""
    degrees = PEOPLE[["lon", "lat"]].to_numpy()
    metres = np.column_stack(pyproj.Transformer.from_crs(4326, 32630, always_xy=True).transform(*degrees.T))
    return (KDTree(degrees), 1e-5), (KDTree(metres), 1.0)


def what_is_told(text):
    days = pd.DatetimeIndex(PEOPLE["date"].unique())
    secrets = {
        "name": {word for name in PEOPLE["name"] for word in name.split()},
        "record": set(PEOPLE["record"]),
        "day": {
            *days.strftime("%Y-%m-%d"),
            *days.strftime("%d/%m/%Y"),
            *(f"{day.day} {day:%B %Y}" for day in days),
        },
    }
    words = set(re.findall(r"\w+", text)) | set(re.findall(r"\d+[-/]\d+[-/]\d+|\d+ [A-Z][a-z]+ \d{4}", text))
    told = {kind for kind, each in secrets.items() if each & words}
    numbers = np.array(re.findall(r"-?\d{1,8}\.\d+", text), dtype=float)
    pairs = np.column_stack([numbers[:-1], numbers[1:]])
    if any((tree.query(np.vstack([pairs, pairs[:, ::-1]]))[0] < near).any() for tree, near in homes()):
        told.add("home")
    return told


def leaks(folder, capsys, *words):
    """What each export tells of the persons."""
    arguments = ["analyze", *map(str, words), "--draws", "39", "--json", "--out", str(folder / "out")]
    assert main(arguments) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["region_table"]
    files = {path.name: path.read_bytes() for path in (folder / "out").iterdir()}
    assert {"summary.pdf", "report.html", "results.xlsx", "layers.gpkg", "analysis.gfl"} <= files.keys()
    found = {}
    for name, content in (files | {"printed": (printed.out + printed.err).encode()}).items():
        for part, text in texts_in(name, content, folder):
            if told := what_is_told(text):
                found[part] = found.get(part, set()) | told
    return found


def untidy():
    """Some rows have a name or a number in the wrong column, and the dates have the day first."""
    rows = PEOPLE.astype({"lead": object}).assign(date=pd.to_datetime(PEOPLE["date"]).dt.strftime("%d/%m/%Y"))
    rows.loc[:2, "district"] = [rows["name"][0], rows["record"][1], rows["date"][2]]
    rows.loc[3, "ill"], rows.loc[4, "band"] = 2, rows["name"][4]
    return rows


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    [
        "people.csv --value ill --method spots",
        "people.geojson --value lead --by month --method merge --regions 2",
        "people.csv --count-rows --by quarter --method flares",
        "map.geojson people.csv --case ill=1 --x-column lon --y-column lat --method spots",
        "map.geojson untidy.csv --count-rows --population-file census.csv --strata band --by month --method spots "
        "--map-key district --table-key district",
    ],
)
def test_no_export_tells_of_a_person(words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_files()
    assert leaks(tmp_path, capsys, *words.split()) == {}


def write_files():
    rows = PEOPLE.drop(columns="district")
    rows.to_csv("people.csv", index=False)
    points = frame(shapely.points(rows[["lon", "lat"]]), **rows.drop(columns=["lon", "lat"]))
    points.to_file("people.geojson")
    untidy().drop(columns=["lon", "lat"]).to_csv("untidy.csv", index=False)
    census().to_csv("census.csv", index=False)
    districts().to_file("map.geojson")


@pytest.mark.slow
def test_the_search_finds_what_a_user_asks_to_keep(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_files()
    kept = "people.csv --case ill=1 --grid 0 --map-key record --name name --by day --method spots"
    found = leaks(tmp_path, capsys, *kept.split())
    for name in ("summary.pdf", "summary.svg", "report.html", "layers.gpkg", "areas.geojson", "printed"):
        assert "name" in found[name]
    assert found["analysis.gfl/areas.parquet"] == {"name", "record", "home"}
    assert "day" in found["analysis.gfl/analysis.json"]
    assert any(name.startswith("results.xlsx/") for name in found)
