"""What `replay` returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from burstq._base.checks import Floats
from burstq._base.text import Table
from burstq.logs.log import Log
from burstq.logs.waits import Waits
from burstq.logs.wording import tenths
from burstq.results import NOT_IN_JSON, Result

_SHOWN_LABELS = 8


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Replay(Result):
    """What `replay` returns. Print it to see the waits beside the real ones.

    Attributes
    ----------
    log
        The log as it would have been, task for task: see `log.wait` and `log.departure`.
    observed, replayed, observed_by_priority, replayed_by_priority
        Summaries of the waits, in seconds; nothing is observed if the log has no departures.
        With a target, each has its `sla`.
    observed_by_group, replayed_by_group
        The same for the log's groups, by column and then by label.
    observed_late, replayed_late
        How many tasks missed their deadlines, if there are any. One that abandoned did.
    discipline, aging, seed
        How it was made. `aging` is in levels per second.
    staffing, servers
        The servers from each `time` on, as columns, and the most. None without service times.
    assumption, notes
        What the result rests on, in words, and what else to know of it and of the log.

    Examples
    --------
    >>> log = bq.read_log({"in": [0, 1, 2], "out": [5, 3, 4]}, arrival="in", departure="out")
    >>> bq.replay(log, "fifo")
    <Replay under fifo: median wait 3 s (really 2 s), 0 of 3 tasks left open>
    """

    discipline: str
    aging: float | None
    assumption: str
    observed: Waits | None
    replayed: Waits
    observed_by_priority: dict[str, Waits]
    replayed_by_priority: dict[str, Waits]
    observed_by_group: dict[str, dict[str, Waits]]
    replayed_by_group: dict[str, dict[str, Waits]]
    observed_late: int | None
    replayed_late: int | None
    servers: int | None
    staffing: dict[str, Floats] | None
    seed: int
    notes: tuple[str, ...]
    log: Log = field(metadata=NOT_IN_JSON)
    _is_random: bool

    def __str__(self) -> str:
        return str(replay_table([self]))

    def _repr_html_(self) -> str:
        return replay_table([self])._repr_html_()

    def __repr__(self) -> str:
        median = self.log._spoken(self.replayed.executed_median)
        real = self.observed and f" (really {self.log._spoken(self.observed.executed_median)})"
        return (
            f"<Replay under {self.discipline}: median wait {median}{real or ''}, "
            f"{self.replayed.open:,} of {len(self.log):,} tasks left open>"
        )


def replay_table(replays: Sequence[Replay]) -> Table:
    """Replays of one log, each beneath what really happened."""
    first = replays[0]
    say, has_target = first.log._spoken, first.replayed.sla is not None
    cases = [
        ("observed", _groups(first.observed, first.observed_by_priority, first.observed_by_group))
    ]
    cases += [
        (x.discipline, _groups(x.replayed, x.replayed_by_priority, x.replayed_by_group))
        for x in replays
    ]
    rows: list[list[Any]] = []
    for key in cases[-1][1]:
        column, label = key
        label = f"{column}: {label}" if column else label
        for name, groups in cases:
            if (waits := groups.get(key)) is not None:
                done = (waits.executed_median, waits.executed_p90, waits.executed_p99)
                ages = (waits.open_median_age, waits.open_max_age)
                on_time = [tenths(waits.sla.share)] if waits.sla else []
                rows.append(
                    [
                        label,
                        name,
                        waits.executed,
                        *map(say, done),
                        waits.open,
                        *map(say, ages),
                        *on_time,
                    ]
                )
                label = ""
    only_priorities = first.replayed_by_priority and not first.replayed_by_group
    header = ["priority" if only_priorities else "group", "discipline", "executed"]
    header += ["median", "p90", "p99", "open", "median age", "oldest", *["on time"] * has_target]
    notes = ["Median, p90 and p99 are waits of executed tasks; ages are those of tasks left open."]
    notes += [
        f"Under {x.discipline}, a task gains one level in {first.log._spoken(1 / x.aging)}."
        for x in replays
        if x.aging
    ]
    if any(len(labels) > _SHOWN_LABELS for labels in first.replayed_by_group.values()):
        notes.append(f"The {_SHOWN_LABELS} largest groups of a column are shown; --json has all.")
    counts = [
        ("observed", first.observed_late),
        *((x.discipline, x.replayed_late) for x in replays),
    ]
    if late := [f"{name} {count:,}" for name, count in counts if count is not None]:
        notes.append(f"Tasks past their deadline: {', '.join(late)}.")
    if any(x._is_random for x in replays):
        notes.append(f"Seed: {first.seed}.")
    return Table(header, rows, "", [*notes, first.assumption, *first.notes])


def _groups(
    overall: Waits | None,
    by_priority: Mapping[str, Waits],
    by_group: Mapping[str, Mapping[str, Waits]],
) -> dict[tuple[str | None, str], Waits | None]:
    """By column and label. All tasks have the column None, and priorities the column ""."""
    groups: dict[tuple[str | None, str], Waits | None] = {(None, "all"): overall}
    groups |= {("", label): waits for label, waits in by_priority.items()}
    for column, labels in by_group.items():
        groups |= {(column, label): labels[label] for label in list(labels)[:_SHOWN_LABELS]}
    return groups
