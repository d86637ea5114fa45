"""Rows that look like something else, odd cells of workbooks, and packed files."""

import bz2
import gzip
import io
import json
import lzma
import sys
import tarfile
import zipfile
from datetime import datetime, time, timedelta

import numpy as np
import polars as pl
import pytest
import xlsxwriter
from numpy.testing import assert_array_equal

import burstq as bq
from logs.large_files import assert_survives, expanding

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

TIMES = {"arrival": "in", "departure": "out"}
CSV = b"in,out\n1,3\n2,7\n"


@pytest.mark.parametrize("title", ["# of users", "% done", "```", "```sh fails", "#", "## Crash"])
@pytest.mark.parametrize("at", [0, 1, 2])
def test_a_full_row_is_data_however_it_begins(saved, title, at):
    rows = [f"{title if i == at else 'Bug'},{i},{2 * i}\n" for i in range(3)]
    named = bq.read_log(saved("title,in,out\n" + "".join(rows)), **TIMES)
    assert named.wait.tolist() == [0, 1, 2]
    if title != "#":
        assert len(bq.read_log(saved("".join(rows)), arrival=1)) == 3


def test_a_row_like_a_comment_may_span_lines(saved):
    assert (
        len(bq.read_log(saved('title,text,in\n# of users,"a\nb",1\nBug,c,2\n'), arrival="in")) == 2
    )


def test_a_row_that_is_commented_out_is_noted(saved):
    log = bq.read_log(saved("in,out\n1,2\n# 3,4\n5,6\n"), **TIMES)
    assert len(log) == 2
    assert "Rows that are commented out were passed over: 1." in log.notes


def workbook(rows, change=None):
    with xlsxwriter.Workbook(content := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        formats = {datetime: "d/m/yy h:mm", time: "h:mm:ss", timedelta: "[h]:mm:ss"}
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                style = book.add_format({"num_format": formats.get(type(cell), "General")})
                sheet.write(i + 1, j + 1, cell, style)
        if change:
            change(sheet)
    return content.getvalue()


def as_csv(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize("form", [as_csv, workbook])
def test_a_task_is_told_from_totals(saved, form):
    day = datetime(2024, 3, 4)
    for title, arrival in [("Total outage", 5), ("Sum is wrong", 5), ("Total", day)]:
        rows = [["title", "in"], ["Bug", arrival], [title, arrival]]
        assert len(bq.read_log(saved(form(rows)), arrival="in")) == 2
    for first, title in [("Bug", "Total:"), ("Bug", "Total (1)"), (17, "Total hours")]:
        with pytest.raises(ValueError, match="it is a row of totals"):
            bq.read_log(saved(form([["id", "in"], [first, 5], [title, 5]])), arrival="in")


@pytest.mark.parametrize("short", [time(0, 5), timedelta(minutes=5), "0:05:00"])
def test_times_and_durations_of_a_workbook_are_lengths(saved, short):
    content = workbook([["in", "work"], [1, short], [2, timedelta(days=70, hours=1)]])
    log = bq.read_log(saved(content), arrival="in", service="work")
    assert log.service.tolist() == [300, 70 * 86400 + 3600]


def test_typed_cells_of_a_workbook_are_not_parsed(saved):
    numbers = workbook([["in", "out"], [1.125, "NA"], ["2.000", "2000,5"], [1 / 3, 1]])
    log = bq.read_log(saved(numbers), **TIMES, decimal=",")
    assert log.arrival.tolist() == pytest.approx([1 / 3, 1.125, 2000], rel=1e-15)
    dates = workbook([["in"], [datetime(2024, 3, 4)], ["05|03|24"]])
    assert bq.read_log(saved(dates), arrival="in", date_format="%d|%m|%y").end == 86400


def test_a_merged_cell_fills_its_rows(saved):
    rows = [["in", "out"], [1], [2], [3]]
    content = workbook(rows, lambda sheet: sheet.merge_range("C3:C4", 9))
    assert_array_equal(bq.read_log(saved(content), **TIMES).wait, [8, 7, np.nan])


def test_a_formula_without_a_value_is_named(saved):
    rows = [["in", "out"], [1, 2], [2]]
    content = workbook(rows, lambda sheet: sheet.write_formula("C4", "=B4+1", None, ""))
    with pytest.raises(ValueError, match="row 4: it has a formula with no stored value"):
        bq.read_log(saved(content), **TIMES)


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(content := io.BytesIO(), "w", method) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def open_document(*rows):
    spaces = " ".join(
        f'xmlns:{x}="urn:oasis:names:tc:opendocument:xmlns:{x}:1.0"' for x in ("office", "table")
    )
    body = "".join(f"<table:table-row{row}</table:table-row>" for row in rows)
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="a">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


def cell(value, more=""):
    return f'<table:table-cell office:value-type="float" office:value="{value}" {more}/>'


def test_open_document(saved):
    merged = cell(9, 'table:number-rows-spanned="2"')
    content = open_document(f">{cell(1)}{merged}", f">{cell(2)}<table:covered-table-cell/>")
    assert bq.read_log(saved(content), arrival=0, departure=1).wait.tolist() == [8, 7]
    repeated = cell(1, 'table:number-columns-repeated="16000"')
    vast = open_document(f' table:number-rows-repeated="1000000">{repeated}')
    with pytest.raises(MemoryError, match="1,000,000 rows and 16,000 columns"):
        bq.read_log(saved(vast), arrival=0)


def test_json_lines_in_a_code_page(saved):
    lines = "".join(json.dumps({"in": i, "x": "é表"}, ensure_ascii=False) + "\n" for i in range(3))
    path = saved(lines.replace("é", "a").replace("表", "a表").encode("cp932"))
    with pytest.raises(ValueError, match=r"not UTF-8 and was read as .* pass encoding="):
        bq.read_log(path, arrival="in")
    assert len(bq.read_log(path, arrival="in", encoding="cp932")) == 3


def test_libraries_print_nothing(saved, capfd, caplog):
    bq.read_log(saved(workbook([["in", "out"], [1], [2]])), **TIMES)
    pl.DataFrame({"in": [1, 2, 3]}).write_parquet(
        content := io.BytesIO(), compression="uncompressed"
    )
    whole, refused = content.getvalue(), 0
    for at in range(4, 80):
        try:
            bq.read_log(io.BytesIO(whole[:at] + b"\x7f" + whole[at + 1 :]), arrival=0, unit="s")
        except ValueError:
            refused += 1
    assert refused
    assert (*capfd.readouterr(), caplog.text) == ("", "", "")


def tarred(content):
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w:gz") as archive:
        member = tarfile.TarInfo("logs/a.csv")
        member.size = len(content)
        archive.addfile(member, io.BytesIO(content))
    return packed.getvalue()


PACKED = {
    **{f"bzip2 -{level}": bz2.compress(CSV, level) for level in range(1, 9)},
    "lzma": lzma.compress(CSV, lzma.FORMAT_ALONE, preset=0),
    "zstd": zstd.compress(CSV),
    "zstd after a skipped frame": b"\x50\x2a\x4d\x18\x01\0\0\0x" + zstd.compress(CSV),
    "zip": zipped({"a.csv": CSV}),
    "zip from macOS": zipped({"a/": "", "a/a.csv": CSV, "__MACOSX/a/._a.csv": "x"}),
    "zipped workbook": zipped({"a.xlsx": workbook([["in", "out"], [1, 3], [2, 7]])}),
    "gzip twice": gzip.compress(gzip.compress(CSV)),
    "tar": tarred(CSV),
}


@pytest.mark.parametrize("kind", PACKED)
def test_packed_files(saved, kind):
    assert bq.read_log(saved(PACKED[kind]), **TIMES).wait.tolist() == [2, 5]
    with pytest.raises(ValueError, match=r"damaged|can be read"):
        bq.read_log(saved(PACKED[kind][:-14]), **TIMES)


def test_packing_that_needs_the_user(saved):
    several = saved(zipped({"a.csv": "x", "b.csv": CSV}))
    with pytest.raises(ValueError, match=r"several files, 'a.csv', 'b.csv': choose with sheet="):
        bq.read_log(several, **TIMES)
    assert len(bq.read_log(several, **TIMES, sheet="b.csv")) == 2
    with pytest.raises(ValueError, match="compressed with LZ4"):
        bq.read_log(saved(b"\x04\x22\x4d\x18" + CSV), **TIMES)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows allows no such name")
def test_a_name_cannot_steer_the_terminal(saved):
    for content in ("", "a\n1\n", "in,out\nx,1\n"):
        with pytest.raises(ValueError, match=r"\\x1b\[2J") as error:
            bq.read_log(saved(content, "\x1b[2J.csv"), **TIMES)
        assert "\x1b" not in str(error.value)


def parquet(column):
    pl.LazyFrame().select(t=column).sink_parquet(content := io.BytesIO())
    return content.getvalue()


def small(make, name):
    return pytest.param(make, id=name)


def slow(make, name):
    return pytest.param(make, id=name, marks=pytest.mark.verify)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux reports the address space")
@pytest.mark.parametrize(
    "make",
    [
        small(lambda: workbook([["t"], [1]], lambda x: x.write("XFD1048576", 1)), "far cell"),
        small(lambda: expanding(b"PAR1", b"\0"), "gzip of Parquet"),
        slow(lambda: parquet(pl.repeat(1, 10**8)), "Parquet of equal numbers"),
        slow(lambda: parquet(pl.repeat("1" * 10**4, 3 * 10**5)), "Parquet of equal texts"),
        slow(lambda: expanding(b"t\n", b"1\n"), "gzip of numbers"),
        slow(lambda: expanding(b"t,u\n", b"2024-03-04 09:00:00,x\n"), "gzip of dates"),
        slow(lambda: expanding(b"t\n1\n", b"x\n"), "gzip of bad rows"),
        slow(lambda: expanding(b"t\n1\n", b"\n"), "gzip of blank lines"),
        slow(lambda: expanding(b"t\n1\n", b"# x\n"), "gzip of comments"),
        slow(lambda: expanding(b"t,u\n1,", b","), "gzip of one line"),
        slow(lambda: expanding(b"t,u\n", b"1" + b"," * 1000 + b"\n"), "gzip of empty fields"),
        slow(lambda: expanding(b"", b'{"t":1}\n'), "gzip of JSON Lines"),
        slow(lambda: expanding(b"[", b'{"t":1},\n'), "gzip of JSON"),
        slow(lambda: expanding(b"[", b'{"t":1},'), "gzip of JSON on one line"),
        slow(lambda: expanding(b'{"rows": [\n', b'{"t":1},\n'), "gzip of wrapped JSON"),
        slow(lambda: expanding(b"t  u \n-- --\n", b" 1  2\n"), "gzip of fixed widths"),
    ],
)
@pytest.mark.parametrize(
    "call", ["read_log(path, arrival='t')", slow("read_values(path, column='t')", "values")]
)
def test_a_small_file_cannot_exhaust_memory(saved, make, call):
    assert_survives(call, saved(make()))
