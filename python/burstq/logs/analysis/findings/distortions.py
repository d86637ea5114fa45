"""Findings on what makes the other figures misleading."""

from burstq.logs.analysis.distortions import Distortion
from burstq.logs.analysis.figures import Figures
from burstq.logs.analysis.findings.answer import Answer, Rank, median_text
from burstq.logs.mass_closures import MassClosure
from burstq.logs.wall_clock import DAY
from burstq.logs.wording import counted, option, percent, shown

_NEGLIGIBLE = 0.1  # of all time waited, and of all tasks


def about(analysis: Figures, found: Distortion) -> Answer:
    words = _WORDS[found.kind](analysis, found)
    is_handled = found.kind == "ignored_departure" or (
        found.kind == "timer_lag" and not found.waits
    )
    size = max(found.share_of_waiting or 1, found.tasks / analysis.tasks)
    if is_handled or size < _NEGLIGIBLE:
        return Answer(Rank.ORDINARY, words)
    return Answer(Rank.WARNING, words)


def _otherwise(analysis: Figures, found: Distortion, how: str) -> list[str]:
    """The waits with and without."""
    other, waits, say = found.waits, analysis.waits, analysis._spoken
    if other is None or waits is None:
        return []
    ours, theirs = median_text(analysis, waits), median_text(analysis, other)
    words = f"{how}, the median wait is {theirs} " + (
        "too" if ours == theirs else f"instead of {ours}"
    )
    if other.p90 is not None and waits.p90 is not None and say(other.p90) != say(waits.p90):
        words += f", and the p90 {say(other.p90)} instead of {say(waits.p90)}"
    held = found.share_of_waiting
    return [
        *([f"Together they hold {percent(held)} of all time waited."] if held else []),
        words + ".",
    ]


def _when(analysis: Figures, closure: MassClosure) -> str:
    first, last = analysis._moment(closure.first), analysis._moment(closure.last)
    if first is None or last is None:
        return f"{analysis._spoken(closure.first)} into the log"
    if first.date() == last.date():
        return f"on {first.date()}"
    return f"from {first.date()} to {last.date()}"


def _mass_closure(analysis: Figures, found: Distortion) -> list[str]:
    largest, *others = found.closures
    length = largest.last - largest.first
    within = f"within {analysis._spoken(length)}" if length else "at once"
    words = [
        f"A mass closure distorts the waits: {largest.tasks:,} of {analysis.tasks:,} tasks were "
        f"closed {within}, {_when(analysis, largest)}."
    ]
    if others:
        some = ", ".join(f"{x.tasks:,} {_when(analysis, x)}" for x in others[:3])
        more = f" and {len(others) - 3} more" * (len(others) > 3)
        words.append(f"{'Others' if others[1:] else 'Another'} closed {some}{more}.")
    words += _otherwise(analysis, found, "Without them")
    return [*words, "Their waits show when someone cleared up, not how long the work took."]


def _timer_age(analysis: Figures, found: Distortion) -> list[str]:
    return [
        f"A timer seems to close tasks: {found.tasks:,} of {analysis.tasks:,} ended at an age of "
        f"about {analysis._spoken(found.seconds)}.",
        "Few waits are a little shorter or longer; a step of fixed length would look the same.",
        *_otherwise(analysis, found, "Without them"),
    ]


def _timer_clock(analysis: Figures, found: Distortion) -> list[str]:
    hour, minute = divmod(int(found.seconds or 0) // 60, 60)
    return [
        f"A timer seems to close tasks: {found.tasks:,} old ones were closed at about "
        f"{hour:02}:{minute:02}, day after day.",
        *_otherwise(analysis, found, "Without them"),
    ]


def _timer_lag(analysis: Figures, found: Distortion) -> list[str]:
    (earlier, later), lag = map(shown, found.columns), analysis._spoken(found.seconds)
    fact = f"{later} comes about {lag} after {earlier} for {counted(found.tasks, 'task')}"
    if found.waits is None:
        return [
            f"A timer closes tasks {lag} after they are done, which the waits leave out.",
            f"The column {fact}. The waits end at {earlier}.",
        ]
    return [
        f"A timer adds about {lag} to the waits.",
        f"The column {fact}.",
        *_otherwise(analysis, found, "Less that time"),
        f"To end the waits at {earlier}, pass {option('departure', found.columns[0])}.",
    ]


def _repeated_rows(analysis: Figures, found: Distortion) -> list[str]:
    by = f", going by {shown(found.columns[0])}" if found.columns else ""
    tasks = counted(analysis.tasks - found.tasks, "task")
    return [
        f"Rows repeat: the {analysis.tasks:,} rows seem to be only {tasks}{by}.",
        "Every figure here counts each row as a task, so any pattern below may be false.",
        *_otherwise(analysis, found, "With one row for each"),
        *([f"To merge them, pass {found.remedy}."] if found.remedy else []),
    ]


def _filled_departure(analysis: Figures, found: Distortion) -> list[str]:
    status = shown(found.columns[0]) if found.columns else "their status"
    return [
        f"The departure is filled in for {counted(found.tasks, 'task')} that {status} calls open.",
        "Every figure here counts them as done.",
        *_otherwise(analysis, found, "With them open"),
        *([f"To read them as open, pass {found.remedy}."] if found.remedy else []),
    ]


def _ignored_departure(analysis: Figures, found: Distortion) -> list[str]:
    return [
        f"The departure is filled in for {counted(found.tasks, 'open task')}, and was ignored.",
        "It may be the time of the last change.",
        *_otherwise(analysis, found, "Taken at face value"),
        f"If it is when they left unserved, pass {option('abandoned_when')}.",
    ]


def _only_open(analysis: Figures, found: Distortion) -> list[str]:
    age, most = found.seconds or 0.0, -(-95 * found.tasks // 100)
    young = f"at most {analysis._spoken(age)}"
    if age >= 2 * DAY and not analysis._in_steps:
        young = f"under {age // DAY + 1:,.0f} days"
    return [
        "Nothing is closed: this looks like an export of open tasks only.",
        f"{most:,} of {found.tasks:,} are {young} old.",
        "Ages are not waits, since tasks that were served quickly are missing. Export them too.",
    ]


def _only_closed(analysis: Figures, found: Distortion) -> list[str]:
    return [
        "The log seems to hold only closed tasks.",
        f"None is open, and the backlog runs dry as the last tasks arrive, though it was usually "
        f"about {found.tasks:,}. If the log leaves out unfinished tasks, then the waits and the "
        "backlog are too low, and recent waits seem to improve.",
        *_otherwise(analysis, found, "For arrivals in its first half, which had time to finish"),
    ]


_WORDS = {
    "mass_closure": _mass_closure,
    "timer_age": _timer_age,
    "timer_clock": _timer_clock,
    "timer_lag": _timer_lag,
    "repeated_rows": _repeated_rows,
    "filled_departure": _filled_departure,
    "ignored_departure": _ignored_departure,
    "only_open": _only_open,
    "only_closed": _only_closed,
}
