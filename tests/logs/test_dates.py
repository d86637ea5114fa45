"""Formats, zones and the dates of mail."""

import os
import subprocess
import sys
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import burstq as bq

NOON = datetime(2024, 7, 4, 12, tzinfo=UTC).timestamp()


def instants(cells, **options):
    log = bq.read_log({"t": cells}, arrival="t", **options)
    return (log.arrival + log.origin).tolist()


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y%m%d%H%M%S%f",
        "%d.%m.%y %H:%M:%S,%f",
        "%H:%M:%S:%f %A %d %B %Y",
        "%a %b %d %I:%M:%S %p %Y %z",
        "%Y-%m-%d %I:%M",
        "%Y %j %H",
        "%G-W%V-%u",
        "%Y %U %w",
        "%Y-%m",
        "%c",
        "%x %X",
        "%Y年%m月%d日 %H時",
        "%H:%M:%S",
        "100%% %Y/%m/%d",
    ],
)
@settings(max_examples=3)
@given(st.lists(st.datetimes(datetime(1950, 1, 1), datetime(2090, 1, 1)), min_size=1, max_size=5))
def test_a_format_means_what_it_means_to_strptime(spelling, times):
    zone = timezone(-timedelta(hours=3, minutes=30))
    times = [*times, datetime(1969, 12, 31, 12, 0, 1, 500)]
    cells = [time.replace(tzinfo=zone).strftime(spelling) for time in times]
    read = (datetime.strptime(cell, spelling) for cell in cells)
    expected = sorted(time.replace(tzinfo=time.tzinfo or UTC).timestamp() for time in read)
    assert instants(cells, date_format=spelling) == pytest.approx(expected, rel=0, abs=2e-6)


@pytest.mark.parametrize("spelling", ["%Y-%m-%d %H:%M:%S,%f", "%F %T,%f"])
def test_a_fraction_after_a_comma(spelling):
    cells = ["2024-07-04 12:00:00,100", "2024-07-04 12:00:00,9"]
    assert bq.read_log(cells, arrival=0, date_format=spelling).arrival.tolist() == [0, 0.8]


@pytest.mark.parametrize(
    ("cell", "spelling"),
    [
        ("1720094400", "%s"),
        (1720094400, "%s"),
        ("2024-07-04 12:00 UTC", "%Y-%m-%d %H:%M %Z"),
        ("Thu Jul 4 12:00:00 GMT 2024", "%a %b %d %H:%M:%S %Z %Y"),
        ("2024-07-04 08:00 -0400 EDT", "%Y-%m-%d %H:%M %z %Z"),
        ("2024-07-04T12:00:00Z", "%Y-%m-%dT%H:%M:%S%z"),
        ("2024-07-04T14:00:00+02:00", "%+"),
        ("4/7/2024 14:00:00.000+02:00", "%-d/%-m/%Y %T%.3f%:z"),
    ],
)
def test_an_absolute_time_is_never_shifted(cell, spelling):
    assert instants([cell], date_format=spelling, timezone="Asia/Tokyo") == [NOON]


def test_names_of_zones_are_never_ignored():
    spelling = {"date_format": "%Y-%m-%d %H:%M:%S %Z"}
    coasts = ["2024-07-04 12:00:00 EDT", "2024-07-04 13:00:00 PDT"]
    with pytest.raises(ValueError, match="names the zones 'EDT', 'PDT'"):
        instants(coasts, **spelling)
    with pytest.raises(ValueError, match=r"row 1: .* or the clocks of America/New_York"):
        instants(coasts, **spelling, timezone="America/New_York")
    twice = ["2024-11-03 01:30:00 EDT", "2024-11-03 01:30:00 EST"]
    assert np.diff(instants(twice, **spelling, timezone="America/New_York")) == 3600
    assert np.diff(instants([coasts[0], "2024-07-04 13:00:00 EDT"], **spelling)) == 3600


@pytest.mark.parametrize(
    "cell",
    [
        "Thu, 4 Jul 2024\r\n 14:00:00 +0200",
        "Thu,\n\t4 Jul 2024 14:00:00\n\t+0200 (CEST)",
        "Thu, 4 Jul 2024 14:00:00  +0200",
        "Thu, 4 Jul 2024 12:00:00 GMT (UTC)",
        "Thu,4 Jul 2024 14:00 +0200(W. Europe (summer))",
        "Thu, 04 Jul 24 08:00:00 EDT",
    ],
)
def test_dates_of_mail(cell):
    assert instants([cell], timezone="Asia/Tokyo") == [NOON]


@pytest.mark.parametrize(
    ("cells", "spelling"),
    [
        ([240304, 240305], "%y%m%d"),
        (["050304", "050305"], "%y%m%d"),
        ([311299, 301299], "%d%m%y"),
        ([4032024, 15032024], "%d%m%Y"),
        ([2024030409, 2024030410], "%Y%m%d%H"),
        ([240304091500, 240305091500], "%y%m%d%H%M%S"),
    ],
)
def test_dates_that_are_all_digits_need_a_format(cells, spelling):
    with pytest.raises(ValueError, match=f"look like dates. Pass date_format='{spelling}'"):
        instants(cells)
    assert len(instants(cells, date_format=spelling)) == 2


@pytest.mark.parametrize(
    "cells", [[100_800, 111_600], [240_304, 241_399], [1701011200, 1701011230]]
)
def test_seconds_are_not_taken_for_dates(cells):
    assert instants(cells) == cells


def test_zones_need_no_database_on_the_system():
    script = """
import sys
sys.modules["tzdata"] = None
import burstq as bq
spring = ["2021-03-28 01:30", "2021-03-28 03:30"]
print(bq.read_log(spring, arrival=0, timezone="Europe/Paris").arrival[1])
"""
    without = os.environ | {"PYTHONTZPATH": ""}
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, env=without)
    assert done.stdout.strip() == b"3600.0", done.stderr
