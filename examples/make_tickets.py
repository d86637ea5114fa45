"""Make tickets.csv, the log of a help desk that does not exist.

It is open Monday to Friday from 9 to 17. Billing has one agent, who takes the newest ticket first;
the other teams keep up. A few tickets are forgotten, until someone clears them all out.
"""

import csv
from pathlib import Path

import numpy as np

import burstq as bq

HOUR, DAY, WEEK = 3600, 86400, 604800
MONDAY = np.datetime64("2025-01-06T00:00:00")
WORKED = 16 * 40 * HOUR  # 16 weeks
CLEARED_AT = 14 * WEEK + 4 * DAY + 15 * HOUR
# Tickets, mean hours of work, agents, and who goes first.
TEAMS = {
    "Accounts": (330, 1.6, 2, "fifo"),
    "Billing": (230, 2.6, 1, "lifo"),
    "Devices": (400, 1.7, 2, "fifo"),
}


def on_calendar(worked):
    days, rest = np.divmod(worked, 8 * HOUR)
    return days // 5 * WEEK + days % 5 * DAY + 9 * HOUR + rest


def tickets(rng):
    for team, (count, hours, agents, discipline) in TEAMS.items():
        table = {"in": rng.uniform(0, WORKED, count), "work": rng.gamma(3, hours * HOUR / 3, count)}
        log = bq.read_log(table, arrival="in", service="work", unit="s")
        served = bq.replay(log, discipline, servers=agents).log
        created, closed = (on_calendar(log.origin + x) for x in (served.arrival, served.departure))
        is_forgotten = (rng.random(count) < 0.06) & (closed < CLEARED_AT)
        closed[is_forgotten] = CLEARED_AT + rng.uniform(0, 480, is_forgotten.sum())
        yield from zip(created, closed, [team] * count, strict=True)


def date(seconds):
    """Empty if it comes after the export."""
    return MONDAY + np.timedelta64(int(seconds), "s") if seconds < on_calendar(WORKED) else ""


if __name__ == "__main__":
    with Path(__file__).with_name("tickets.csv").open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["created_at", "closed_at", "team"])
        for created, closed, team in sorted(tickets(np.random.default_rng(1))):
            writer.writerow([date(created), date(closed), team])
