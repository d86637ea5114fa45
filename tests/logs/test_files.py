"""A file as people really save it gives the same log as a clean one."""

import bz2
import contextlib
import gzip
import io
import json
import lzma
import pickle
import subprocess
import sys
from datetime import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xlsxwriter
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_array_equal

import burstq as bq
from burstq.logs.reading import read_values
from burstq.logs.reading.formats import decoding

HEADER = ["id", "who", "level", "created", "closed"]
ROWS = [
    ["1", "Zoë", "2.5", "2021-03-04 10:00:00", "2021-03-04 11:30:00"],
    ["2", "Bob", "1", "2021-03-04 10:00:30", "2021-03-04 10:00:31"],
    ["3", "Zoë", "7", "2021-03-04 10:01:00", ""],
    ["4", "Zoë", "1.25", "2021-03-05 10:00:00", "2021-03-05 10:00:10"],
]
NAMED = {"arrival": "created", "departure": "closed", "priority": "level", "where": {"who": "Zoë"}}
PLACED = {"arrival": 3, "departure": 4, "priority": 2, "where": {1: "Zoë"}}


def text(separator=",", rows=(HEADER, *ROWS)):
    return "".join(separator.join(row) + "\n" for row in rows)


def assert_is_the_log(log):
    assert_array_equal(log.arrival, [0, 60, 86400])
    assert_array_equal(log.wait, [5400, np.nan, 10])
    assert_array_equal(log.priority, [2.5, 7, 1.25])
    assert (log.origin, log.end, log.skipped) == (1614852000, 86410, 0)


CLEAN = text()
TEXTS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": text("\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "mac roman": CLEAN.encode("mac_roman"),
    "one stray byte": CLEAN.encode().replace("ë".encode(), b"\xeb", 1),
    "decomposed accent": CLEAN.replace("ë", "e\u0308", 1),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no final line end": CLEAN.rstrip(),
    "decimal commas": text(";").replace(".", ","),
    "quoted decimal commas": CLEAN.replace("2.5", '"2,5"').replace("1.25", '"1,25"'),
    "bars": text("|"),
    "blanks": text("   ").replace("10:01:00   \n", "10:01:00 NA\n"),
    "spaces after commas": text(", "),
    "all quoted": text(rows=[[f'"{x}"' for x in row] for row in (HEADER, *ROWS)]),
    "quoted line break": CLEAN.replace("Bob", '"Bob, ""B""\n\n# 5,x"'),
    "stray quotes": CLEAN.replace("Bob", '"Bob').replace("3,Z", '3" or 4,Z'),
    "title": "Tickets, all of them\n\n" + CLEAN,
    "padded export details": "Report,,,,\nCreated,2021-04-01,,,\n,,,,\n" + CLEAN,
    "separator line": "sep=;\n" + text(";"),
    "comments": "# created, closed\n" + CLEAN.replace("3,Z", '# a, "b, c, d, e\n#x\n3,Z'),
    "numbered with hashes": CLEAN.replace("\n1,", "\n#1,").replace("\n4,", "\n#4,"),
    "blank rows": CLEAN.replace("\n2", "\n\n  \n,,,,\n2") + "\n\n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "capitals": CLEAN.upper(),
    "unsorted": text(rows=[HEADER, *ROWS[::-1]]),
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("columns", [NAMED, PLACED], ids=["by name", "by position"])
@pytest.mark.parametrize("kind", TEXTS)
def test_text_as_people_save_it(saved, kind, columns):
    assert_is_the_log(bq.read_log(saved(TEXTS[kind], "a [copy] *.txt"), **columns))


@pytest.mark.parametrize("above", ["", "Tickets\n", "# id who level created closed\n"])
def test_no_header(saved, above):
    assert_is_the_log(bq.read_log(saved(above + text(rows=ROWS)), **PLACED))


def test_header_in_a_comment(saved):
    log = bq.read_log(saved("# from to time\n1 2 5\n1 3 9\n"), arrival="time")
    assert_array_equal(log.arrival, [5, 9])


@pytest.mark.parametrize("header", ["", "when\n"])
def test_unusual_dates_are_not_taken_for_titles(saved, header):
    path = saved(header + "D2021_03_04\nD2021_03_05\nD2021_03_06\n")
    assert len(bq.read_log(path, arrival=0, date_format="D%Y_%m_%d")) == 3


def test_bad_first_row_is_not_taken_for_a_header(saved):
    with pytest.raises(ValueError, match="line 1: the arrival 'x'"):
        bq.read_log(saved("1 2 x\n1 2 5\n1 3 9\n"), arrival=2)


@pytest.mark.parametrize(
    ("page", "name"), [("cp1251", "Мария"), ("gbk", "张伟"), ("cp932", "表ソ")]
)
def test_code_pages(saved, page, name):
    path = saved(CLEAN.replace("Zoë", name).encode(page))
    assert_is_the_log(bq.read_log(path, **NAMED | {"where": {"who": name}}))


def objects():
    return [dict(zip(HEADER, row, strict=True)) | {"level": float(row[2])} for row in ROWS]


def test_json(saved):
    rows = objects()
    del rows[2]["closed"]
    lines = "\n\n".join(map(json.dumps, rows))
    assert_is_the_log(bq.read_log(saved(lines), **NAMED))
    assert_is_the_log(bq.read_log(saved(json.dumps(rows, indent=1)), **NAMED))
    with pytest.raises(ValueError, match="1 bad row: line 8: it is not a JSON object"):
        bq.read_log(saved(lines + '\n{"id": 5, "crea'), **NAMED)


def frame():
    return pl.DataFrame(objects()).with_columns(
        pl.col("created", "closed").str.to_datetime("%F %T", strict=False)
    )


def parquet():
    frame().write_parquet(content := io.BytesIO())
    return content.getvalue()


def workbook(*, typed=True, extra=()):
    with xlsxwriter.Workbook(
        content := io.BytesIO(), {"default_date_format": "d/m/yy h:mm"}
    ) as book:
        book.add_worksheet("Read me").write(0, 0, "Exported tickets")
        sheet = book.add_worksheet("Tickets")
        sheet.write(1, 0, "Tickets")
        for i, row in enumerate([HEADER, *(frame().rows() if typed else ROWS), *extra]):
            sheet.write_row(3 + i, 0, row)
            if row[-1] == "#N/A":
                sheet.write_formula(3 + i, 4, "=NA()", None, "#N/A")
    return content.getvalue()


def test_parquet_and_workbooks(saved):
    for content in (parquet(), gzip.compress(parquet()), workbook(), workbook(typed=False)):
        assert_is_the_log(bq.read_log(saved(content), **NAMED))
    assert_is_the_log(bq.read_log(saved(workbook()), **PLACED, sheet="Tickets"))


@pytest.mark.parametrize("closed", ["soon", "#N/A"])
def test_workbook_names_its_bad_row(saved, closed):
    content = workbook(extra=[[5, "Zoë", 1, datetime(2021, 3, 6), closed]])
    with pytest.raises(ValueError, match="1 bad row: row 9: the departure"):
        bq.read_log(saved(content), **NAMED)


def test_workbook_keeps_every_digit(saved):
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        book.add_worksheet().write_column(0, 0, ["x", 1.234567890123e-11, 2.5])
    assert read_values(saved(content.getvalue())).tolist() == [1.234567890123e-11, 2.5]


def test_frames_and_arrays():
    columns = {name: frame()[name].to_numpy() for name in HEADER}
    records = np.rec.fromarrays(list(columns.values()), names=HEADER)
    table = pd.DataFrame(columns)
    for source in (frame(), frame().lazy(), columns, records, table, table.convert_dtypes()):
        assert_is_the_log(bq.read_log(source, **NAMED))
    assert_is_the_log(bq.read_log(table.set_index("created"), **NAMED))
    assert_is_the_log(bq.read_log(pd.read_csv(io.StringIO(CLEAN)), **NAMED))
    assert_is_the_log(bq.read_log(frame().to_dict(as_series=False), **NAMED))
    assert_is_the_log(bq.read_log(np.array(ROWS), **PLACED))
    assert_is_the_log(bq.read_log(io.StringIO(CLEAN), **NAMED))
    assert_is_the_log(pickle.loads(pickle.dumps(bq.read_log(frame(), **NAMED))))


def test_odd_arrays():
    strided = np.arange(12, dtype=">i4").reshape(3, 4)[::-1, ::2]
    assert_array_equal(bq.read_log(strided, arrival=0, departure=-1).wait, [2, 2, 2])
    masked = {"in": np.float16([0, 1]), "out": np.ma.array([5, 6], mask=[True, False])}
    assert_array_equal(bq.read_log(masked, arrival="in", departure="out").wait, [np.nan, 5])
    with pytest.raises(ValueError, match="of one length"):
        bq.read_log({"in": [1, 2], "out": [3]}, arrival="in", departure="out")


@pytest.mark.parametrize("size", [7, 64])
def test_blocks_may_end_anywhere(saved, monkeypatch, size):
    content = "t,note\n" + '1,"a\n\n""b"",\nc"\n2,d\n\n' * 20 + "x,e\n"
    monkeypatch.setattr(decoding, "BLOCK_BYTES", size + 20)
    with pytest.warns(UserWarning, match="1 bad row: line 122:"):
        log = bq.read_log(saved(content), arrival="t", skip_bad_rows=True)
    assert_array_equal(log.arrival, [1] * 20 + [2] * 20)


@pytest.mark.parametrize("row", ["{},x", '"{}","x, ""y"""', "{} x", "{}"])
def test_regular_blocks_keep_rows_and_line_numbers(saved, monkeypatch, row):
    lines = [row.format(i) for i in range(90)]
    lines[30], lines[31], lines[60] = "", "# a,b", row.format("1o")
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 60)
    with pytest.warns(UserWarning, match="1 bad row: line 61:"):
        log = bq.read_log(saved("\n".join(lines)), arrival=0, skip_bad_rows=True)
    assert log.arrival.tolist() == [i for i in range(90) if i not in (30, 31, 60)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (text(rows=[HEADER]), "has no rows"),
        (gzip.compress(CLEAN.encode())[:-20], "damaged compressed file"),
        (parquet()[:-30], "is damaged"),
        (workbook()[:-300], "not a workbook"),
        (CLEAN.encode("utf-16")[:-1], "not valid utf-16"),
        (bytes(range(256)) * 4, "neither text"),
        (CLEAN.replace("created", "made"), "arrival must be a column.*'made'"),
        (CLEAN.replace("id", "created"), "2 columns named 'created'"),
        (CLEAN.replace("Bob", "Bob, Jr"), "line 3: it has 6 fields, and the table has 5"),
        (CLEAN + "Total,,11.75,,\n", "line 6: it is a row of totals"),
    ],
    ids=lambda x: x if isinstance(x, str) and len(x) < 30 else "",
)
def test_damage_is_named(saved, content, message):
    with pytest.raises(ValueError, match=message):
        bq.read_log(saved(content), **NAMED)


def test_rows_between_two_stray_quotes_are_reported(saved):
    with pytest.warns(UserWarning, match="quoted field from line 2 on"):
        bq.read_log(saved('t,note\n1,"\n2,x\n3,"\n4,y\n'), arrival="t")


def test_row_cut_short_is_reported(saved):
    with pytest.warns(UserWarning, match="too few fields: 1"):
        bq.read_log(saved(CLEAN[: CLEAN.rindex(",")]), **NAMED)


SAMPLES = [CLEAN.encode(), TEXTS["all quoted"].encode(), TEXTS["gzip"], parquet()]
SAMPLES += ["\n".join(map(json.dumps, objects())).encode(), TEXTS["blanks"].encode()]


@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(max_examples=settings().max_examples // 2)
@given(st.sampled_from(SAMPLES), st.floats(0, 1), st.integers(0, 9), st.binary(max_size=6))
def test_any_damage_gives_a_log_or_a_value_error(sample, where, lost, junk):
    at = int(where * len(sample))
    with contextlib.suppress(ValueError):
        log = bq.read_log(io.BytesIO(sample[:at] + junk + sample[at + lost :]), **NAMED)
        assert np.isfinite(log.arrival).all()
        assert not (log.wait < 0).any()


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("1\n2.5\n\n# note\n3e2\n", [1, 2.5, 300]),
        ("Sizes of bursts\n1\n2\n", [1, 2]),
        ("size\n1,5\n2\n3,25\n", [1.5, 2, 3.25]),
        ("size\n1,250.5\n2\n", [1250.5, 2]),
        ("size\n1\u00a0250,5\n２\n", [1250.5, 2]),  # noqa: RUF001
        ("1.250\n2.125\n", [1.25, 2.125]),
        ("[1, 2.5]", [1, 2.5]),
        ("size\n\uff19\uff0e\uff15\n2\n", [9.5, 2]),
        ("size,\n1,\n2,\n", [1, 2]),
        (",size\n0,5\n1,7\n", [5, 7]),
    ],
)
def test_lists_of_numbers(saved, content, values):
    assert read_values(saved(content)).tolist() == values


@pytest.mark.parametrize(
    ("content", "column", "message"),
    [
        ("size\n1,250\n2,125\n", None, "ambiguous: '1,250'.*decimal="),
        ("a;b\n1.250;1\n", "a", "ambiguous: '1.250'.*decimal="),
        ("a;b\n1.5;1\n2,5;1\n", "a", "mixes spellings"),
        ("1,5\n2,5\n", None, "2 columns.*decimal=','"),
        ("1\n#DIV/0!\n2\n", None, "line 2: '#DIV/0!'"),
        ("1\ninf\n2\n", None, "line 2: 'inf'"),
    ],
)
def test_doubtful_numbers_are_refused(saved, content, column, message):
    with pytest.raises(ValueError, match=message):
        read_values(saved(content), column=column)


def test_empty_cells_are_counted(saved):
    with pytest.warns(UserWarning, match="Empty cells were left out: 2"):
        assert read_values(saved("a,b\n1,5\n2,\n3,NaN\n"), column="B").tolist() == [5]


def test_without_the_extra_a_plain_list_is_still_read(saved):
    script = """
import sys
sys.modules["polars"] = None
from burstq.logs.reading import read_log, read_values
print(read_values(sys.argv[1]).tolist())
read_log(sys.argv[1], arrival=0)
"""
    path = saved("size\r\n1\r\n# note\r\n2.5\r\n".encode("utf-16"))
    done = subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True)
    assert done.stdout == "[1.0, 2.5]\n"
    assert "'logs' extra" in done.stderr


@pytest.mark.parametrize("header", ["", "size\n"])
def test_a_first_value_is_never_dropped_in_silence(saved, header):
    with pytest.raises(ValueError, match="'inf' is not a finite number"):
        read_values(saved(header + "inf\n1\n2\n"))
    with pytest.warns(UserWarning, match="Empty cells were left out: 1"):
        read_values(saved(header + "NaN\n1\n2\n"))
    with pytest.warns(UserWarning, match="passed over: 1"):
        read_values(saved("size\nmany\n1\n2\n"))
