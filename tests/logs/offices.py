"""Simulated logs of an office that works Monday to Friday from 9 to 17, with nothing else wrong."""

import heapq
from dataclasses import replace

import numpy as np

import burstq as bq
from burstq.logs.labels import Labels

HOUR, DAY, WEEK = 3600, 86400, 604800
MONDAY = np.datetime64("2024-03-04T00:00:00", "ms")
KINDS = ("independent", "working time", "queue", "round the clock")


def on_calendar(worked):
    """Seconds from the first Monday's midnight, at so many seconds of working time."""
    days, rest = np.divmod(worked, 8 * HOUR)
    return days // 5 * WEEK + days % 5 * DAY + 9 * HOUR + rest


def in_working_time(seconds):
    weeks, rest = np.divmod(seconds, WEEK)
    days, rest = np.divmod(rest, DAY)
    today = np.where(days < 5, np.clip(rest - 9 * HOUR, 0, 8 * HOUR), 0)
    return (5 * weeks + np.minimum(days, 5)) * 8 * HOUR + today


def first_in_first_out(arrival, work, servers):
    free, departure = [0.0] * servers, []
    for came, length in zip(arrival, work, strict=True):
        departure.append(max(came, free[0]) + length)
        heapq.heapreplace(free, departure[-1])
    return np.array(departure)


def office(rng, kind, *, tasks=800, weeks=8, slow=1.0, bursts=0):
    """Arrivals, departures and teams. Team A takes `slow` times as long; a burst is 25 tasks."""
    count, span = rng.poisson(tasks), weeks * 40 * HOUR
    clumps = np.repeat(rng.uniform(0, span, bursts), 25) + rng.uniform(0, 600, 25 * bursts)
    worked = np.sort(np.append(rng.uniform(0, span, count), clumps))
    arrival = on_calendar(worked)
    if kind == "round the clock":
        arrival = worked * 168 / 40
        worked = in_working_time(arrival)
    team = rng.choice(list("ABCDEFG"), len(worked), p=[0.2, 0.3, 0.25, 0.15, 0.06, 0.03, 0.01])
    work = np.where(team == "A", slow, 1.0)
    if kind in ("independent", "working time"):
        work *= rng.lognormal(
            np.log(rng.choice([0.3, 4, 30]) * HOUR), rng.uniform(0.5, 1.5), len(work)
        )
        departure = arrival + work if kind == "independent" else on_calendar(worked + work)
    else:
        servers = rng.integers(2, 9)
        work *= rng.exponential(
            rng.uniform(0.3, 0.85) * servers * span / tasks / work.mean(), len(work)
        )
        departure = on_calendar(first_in_first_out(worked, work, servers))
    return arrival, departure, team


def table_of(arrival, departure, team=None, *, end=np.inf, tick=1):
    """As an export made at `end`, with times to the `tick`."""

    def dates(seconds):
        return MONDAY + (np.where(seconds <= end, seconds, np.nan) // tick * tick * 1000).astype(
            "m8[ms]"
        )

    seen = arrival <= end
    table = {"created": dates(arrival)[seen], "closed": dates(departure)[seen]}
    return table if team is None else table | {"team": team[seen]}


def log_of(arrival, departure, team=None, *, gave_up=None, since=None, end=None, **columns):
    """A dated log, of times in seconds from the first Monday's midnight. NaN leaves a task open."""
    arrival, departure = np.array(arrival, float), np.array(departure, float)
    table = {"in": arrival, "out": departure}
    table = {name: MONDAY + (1000 * x).round().astype("m8[ms]") for name, x in table.items()}
    log = bq.read_log(table | columns, arrival="in", departure="out", **{x: x for x in columns})
    order, shift = np.lexsort((departure, arrival)), log.arrival[0] - arrival.min()
    if team is not None:
        names, codes = np.unique(team, return_inverse=True)
        log = replace(log, groups={"team": Labels(tuple((str(x),) for x in names), codes[order])})
    return replace(
        log,
        _abandoned=None if gave_up is None else np.array(gave_up, bool)[order],
        since=None if since is None else since + shift,
        end=log.end if end is None else end + shift,
    )


def exported(arrival, departure, team=None, *, end, **more):
    """The log as it stood at `end`, to the second."""
    seen, departure = arrival <= end, np.where(departure <= end, departure, np.nan)
    team = None if team is None else team[seen]
    return log_of(arrival[seen] // 1, departure[seen] // 1, team, end=end, **more)


def analysed(log, **options):
    """With little time spent on power laws and the model."""
    return bq.analyze(log, **{"bin": ["1d"], "resamples": 10, "rng": 1, "threads": 1} | options)


def said(analysis, topic):
    return " ".join(f"{x.headline} {x.detail}" for x in analysis.findings if x.topic == topic)
