"""Tables as agencies publish them and spreadsheets save them."""

import contextlib
import csv
import gzip
import io

import numpy as np
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from gfl.common.errors import InputError
from gfl.geo.build.numbers import numbers_in
from gfl.geo.load import DataOptions, Upload
from gfl.geo.read.tables.read import read_table
from gfl.geo.suggest.numbers import written_in
from tests.geo.files import (
    CLEAN,
    CODES,
    NAMES,
    RATES,
    ROWS,
    VALUES,
    column,
    frame,
    left_out,
    load,
    notes,
    workbook,
    zipped,
)

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=250)
BODY = CLEAN.partition("\n")[2]


def each(pattern):
    return "".join(pattern.format(code=c, name=n, rate=r) + "\n" for c, n, r in ROWS[1:])


LAYOUTS = {
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "semicolons and decimal commas": column([str(rate).replace(".", ",") for rate in RATES]),
    "tabs and decimal commas": column([str(rate).replace(".", ",") for rate in RATES], separator="\t"),
    "spaces and decimal commas": column([str(rate).replace(".", ",") for rate in RATES], separator=" "),
    "a declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "an upper-case header": "CODE,NAME,RATE\n" + BODY,
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "titles with commas": "Deaths, by county, 2019\nSource: a survey\n" + CLEAN,
    "a title with a number": "Table,12\n" + CLEAN,
    "World Bank preamble": '"Data Source","WDI",\n\n"Last Updated Date","2024-06-28",\n\n' + CLEAN,
    "Nomis preamble": '"Population"\n"date","2021"\n"age","16"\n"sex","All"\n\n' + CLEAN,
    "a commented header": "# made today\n# " + CLEAN,
    "totals and footnotes": CLEAN + "Total,,1261.625\n\n(1) Provisional, as of May\nSource: a survey\n",
    "codes above labels": "code,name,rate\nGeography,Area name,Deaths per 1000\n" + BODY,
    "a row of units": "code,name,rate\n,,per 1000\n" + BODY,
    "three header rows": ",,Deaths\n,,2019\ncode,name,rate\n" + BODY,
    "numbered columns": "code,name,rate,year\n(1),(2),(3),(4)\n" + each("{code},{name},{rate},2019"),
    "no heading over the keys": ",rate\n" + each("{code},{rate}"),
    "R's row names": '"code" "rate"\n' + each('"{name}" "{code}" {rate}'),
    "R's row numbers": "code\trate\n"
    + "".join(f"{i}\t{c}\t{r}\n" for i, (c, r) in enumerate(VALUES.items(), 1)),
    "a section row": "code,name,rate\nNorth,,\n" + BODY,
    "aligned with spaces in names": "code   name            rate\n" + each("{code}  {name:<12}  {rate:>6}"),
    "aligned under a title": "Deaths by county, 2019\n\ncode   name            rate\n"
    + each("{code}  {name:<12}  {rate:>6}"),
    "a quoted line break": 'code,name,rate,"long\nnote"\n' + each('{code},{name},{rate},"a\nb"'),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_give_the_clean_values(layout):
    assert load(LAYOUTS[layout], value="rate").values == VALUES


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "mac_roman", "cp850"]
)
def test_names_join_in_any_usual_encoding(encoding):
    report = load(CLEAN.encode(encoding), map_key="name", table_key="name", value="rate")
    assert report.values == dict(zip(NAMES, RATES, strict=True))


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", ["Łódzkie", "Śląskie", "Świętokrzyskie", "Małopolskie"]),
        ("cp1250", ["Plzeňský", "Jihočeský", "Středočeský", "Vysočina"]),
        ("cp1254", ["Şanlıurfa", "Muğla", "İzmir", "Çankırı"]),
        ("cp1251", ["Московская область", "Республика Татарстан", "Пермский край", "Тульская область"]),
        ("cp932", ["北海道", "東京都", "神奈川県", "さいたま市"]),
    ],
)
def test_legacy_encodings_are_guessed_and_said(encoding, names):
    report = load(column([1.5, 2, 3, 4], names).encode(encoding), frame(name=names))
    assert report.values == dict(zip(names, [1.5, 2, 3, 4], strict=True))
    assert encoding in notes(report)


def test_a_stray_byte_makes_the_encoding_a_guess_and_can_be_found():
    damaged, keys = CLEAN.encode().replace(b"Lake", b"L\xffke"), {"map_key": "code", "table_key": "code"}
    report = load(damaged, **keys)
    assert report.values == VALUES and "does not state its encoding" in notes(report)
    with pytest.raises(InputError, match="Line 7 of “table.csv” is not utf-8"):
        load(damaged, **keys, encoding="utf-8")


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1,234.5", 1234.5),
        ("1\u202f234.5", 1234.5),
        ("1'234.5", 1234.5),
        ("12,34,567", 1234567),
        (".097", 0.097),
        ("−3.5", -3.5),
        ("3.5-", -3.5),
        ("1.2E+03", 1200),
        ("$1,200.50", 1200.5),
        ("7.5%", 7.5),
        ("7.5 bp", 7.5),
        ("7.5E", 7.5),
        ("7.5**", 7.5),
        ("7.5 (Unreliable)", 7.5),
        ("7.5 [u]", 7.5),
    ],
)
def test_printed_numbers(cell, value):
    assert load(column([1.5, 2, 3, 4, 5, cell])).values["02005"] == value


@pytest.mark.parametrize(
    "cell",
    ["Suppressed", ":", "..", "(X)", "<5", "250,000+", "10-19", "1.2M", "5k", "inf", "#N/A", "(1)", "-999"],
)
def test_markers_and_bounds_are_not_values(cell):
    report = load(column([cell, 1.5, 2, 3, 4, 5]))
    assert left_out(report) == {"01001": f"The value is “{cell}”"}


def test_a_lower_bound_is_not_a_negative_number():
    assert list(left_out(load(column(["2,500-", 3000, 4000, 5000, 6000, 7000])))) == ["01001"]


def test_missing_codes_can_be_overridden():
    table = column([-999, 1.5, 2, 3, 4, 9999])
    with pytest.raises(InputError, match="9999, far above.*--missing 9999, --missing=-999"):
        load(table)
    assert list(left_out(load(table, missing="9999"))) == ["01001", "02005"]
    assert load(table, missing="none").values["01001"] == -999
    assert list(left_out(load(table, missing=["-999", "9999"]))) == ["01001", "02005"]
    assert load(column([-99, -120, 2, 3, 4, 5])).values["01001"] == -99


def test_an_ambiguous_comma_is_asked_about():
    table = column(["1,234", "2,500", "12", "13", "14", "15"])
    with pytest.raises(InputError, match="“1,234” could be 1234 .* or 1.234"):
        load(table)
    with pytest.raises(InputError, match="“3.125-” could be -3.125 .* or -3125"):
        load(column(["3.125-", 1, 2, 3, 4, 5]))
    assert load(table, decimal="point").values["01001"] == 1234
    assert load(table, decimal="comma").values["01001"] == 1.234


def test_other_columns_settle_the_decimal_mark():
    report = load(
        "code;people;share\n" + "".join(f"{code};{i + 1}.234;0,{i}\n" for i, code in enumerate(CODES)),
        value="people",
    )
    assert report.values["01001"] == 1234
    assert "is read as 1234" in notes(report)


def test_brackets_are_asked_about():
    table = column(["(3.5)", 1.5, 2, 3, 4, 5])
    with pytest.raises(InputError, match="brackets"):
        load(table)
    assert [load(table, brackets=rule).values.get("01001") for rule in ("negative", "plain", "missing")] == [
        -3.5,
        3.5,
        None,
    ]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (column(["1.5", "2,5", 3, 4, 5, "6.5"]), "row 3 holds “2,5”"),
        (CLEAN.replace("1234.5", "1,234.5"), "Row 5 .* more cells than the header"),
        (CLEAN.replace("Köln", "Köln, Stadt"), "Row 2 .* more cells than the header"),
        (CLEAN.replace("São", '"São'), "line 3 .* never closed"),
        ("code,name,rate\n", "no rows of data"),
        ("", "is empty"),
        ("<html><table></table></html>", "web page"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR\x00\x00\x01\x00" * 9, "not a text table"),
        (b"PK\x03\x04 cut short", "damaged"),
        (column(["none"] * 6), "no number for any area"),
        ("code,rate,rate\n" + each("{code},{rate},1"), "2 columns called “rate”"),
        (CLEAN.replace("rate", "rates"), "Did you mean “rates”"),
    ],
)
def test_bad_tables_name_the_cause(table, cause):
    with pytest.raises(InputError, match=cause):
        load(table, map_key="code", table_key="code", value="rate")


def test_a_table_without_a_header_loses_no_row():
    assert load(BODY).values == VALUES


def test_years_as_column_names():
    table = "code,2018,2019\n" + each("{code},7,{rate}")
    assert load(table, value="2019").values == VALUES


def test_a_year_column_is_named_after_its_indicator():
    assert (
        load("code,Indicator Name,2014\n" + each("{code},Births,{rate}")).dataset.value_name == "Births, 2014"
    )


def test_numbers_as_column_names():
    assert load("code,15,65\n" + each("{code},7,{rate}"), value="65").values == VALUES


def test_a_first_value_that_looks_like_a_year_is_a_value():
    assert load(column([2019, 1, 2, 3, 4, 5], NAMES)).values["Köln"] == 2019


def test_eurostat_tsv():
    codes = [f"DE1{i}" for i in range(6)]
    rows = "".join(
        f"A,{sex},{c}\t: \t{r if sex == 'T' else 1} p\n"
        for sex in "TF"
        for c, r in zip(codes, RATES, strict=True)
    )
    table = Upload("estat.tsv.gz", gzip.compress(f"freq,sex,geo\\TIME_PERIOD\t2018 \t2019 \n{rows}".encode()))
    report = load(table, frame(NUTS_ID=codes), value="2019", where="sex=T")
    assert list(report.values.values()) == RATES


def test_eurostat_workbook():
    top = [
        ["Data extracted on 1/2/2024"],
        ["Unit", None, "Percent"],
        [],
        ["TIME", "TIME", "2019", None, "2020"],
    ]
    rows = [
        *top,
        ["GEO (Codes)", "GEO (Labels)"],
        *([*row, "p", ":"] for row in ROWS[1:]),
        [],
        [":", "not available"],
    ]
    assert load(workbook(Sheet=rows), table_key="GEO (Codes)", value="2019").values == VALUES


def test_a_heading_over_several_columns():
    rows = [[None, "Men", None, "Women"], ["code", "count", "rate", "count", "rate"]]
    rows += [[code, 1, 2.5, 3, rate] for code, rate in VALUES.items()]
    assert load(workbook(Sheet=rows), value="Women rate").values == VALUES


def test_sheets():
    doubled = [ROWS[0], *([code, name, 2 * rate] for code, name, rate in ROWS[1:])]
    book = workbook(Cover=[["About these data"], ["Released", 2020]], First=ROWS, Second=doubled)
    report = load(book)
    assert report.values == VALUES
    assert "“First” is used" in notes(report)
    assert load(book, sheet="second").values["01001"] == 3
    with pytest.raises(InputError, match="“Cover”, “First”, “Second”"):
        load(book, sheet="Third")


def test_old_excel_with_numeric_codes():
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    for r, row in enumerate([ROWS[0], *([int(code), name, rate] for code, name, rate in ROWS[1:])]):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell)
    book.save(buffer)
    assert load(Upload("old.xls", buffer.getvalue())).values == VALUES


def test_a_zipped_table_beside_its_notes():
    files = [Upload("Metadata.csv", b"a,b\n1,2\n"), Upload("Data.csv", CLEAN.encode())]
    assert load(zipped(files, "download.zip")).values == VALUES


def test_the_header_can_be_set():
    table = "x,y,z\n1,2,3\n" + CLEAN
    assert load(table, skip_rows=2, header_rows=1, value="rate").values == VALUES


@seeded
@given(
    cents=st.lists(st.integers(-(10**9), 10**9), min_size=2, max_size=12),
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from([",.", ".,", " ,", "'.", "_.", "_,"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    titles=st.lists(
        st.sampled_from([["Deaths, 2019"], [], ["# note; one"], ["Table 1", "", ""]]), max_size=3
    ),
    footer=st.sampled_from([[], [[], ["Source: a survey, 2020"]]]),
    flag=st.sampled_from(["", "*", " p", "%"]),
)
def test_any_saving_reads_back_exactly(
    cents, separator, marks, encoding, line_end, quoting, titles, footer, flag
):
    printed = [
        f"{cent / 100:,.2f}".translate(str.maketrans(",.", marks)).replace("_", "") + flag for cent in cents
    ]
    body = [[f"{i:05}", f"{NAMES[i % 6]}, AL", text] for i, text in enumerate(printed)]
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=separator, lineterminator=line_end, quoting=quoting)
    writer.writerows([*titles, ROWS[0], *body, *footer])
    # Two or three accents fit several code pages.
    options = DataOptions(missing="none", encoding="cp1252" if encoding == "cp1252" else None)
    table = read_table(Upload("table.csv", buffer.getvalue().encode(encoding)), options).table
    assert table.cells[: len(body)].tolist() == body
    written = written_in(
        table, table.find("rate", "--value"), np.arange(len(table)) < len(body), "value", options, []
    )
    values = numbers_in(table, written, options)[: len(body)]
    assert values.tolist() == [cent / 100 for cent in cents]


@pytest.mark.slow
@seeded
@given(st.binary(max_size=60) | st.text('01.,;"\n\t -#a(é', max_size=80).map(str.encode), st.booleans())
def test_any_bytes_give_values_or_a_message(data, under_a_header):
    with contextlib.suppress(InputError):
        report = load(CLEAN.encode()[:45] * under_a_header + data, frame(code=["0", "1", "01001", "01003"]))
        assert len(report.values) >= 2


def test_rows_of_other_periods_help_to_settle_the_decimal_mark():
    rows = "".join(
        f"{code};{year};{at + 1}.0{year - 2000}\n"
        for at, code in enumerate(CODES)
        for year in range(2011, 2016)
    )
    report = load("code;year;rate\n" + rows, value="rate", where="year=2012")
    assert report.values["01001"] == 1.012 and "only its unit" in notes(report)
