"""A table that is no known export: its columns where names leave no doubt, or else advice."""

import re
from typing import NoReturn

import polars as pl

from burstq._base.text import terminal_text
from burstq.logs.reading.exports import vocabulary as words
from burstq.logs.reading.exports.survey import Survey
from burstq.logs.reading.options import Options
from burstq.logs.reading.request import Request, key
from burstq.logs.reading.tasks.clock import compact_format
from burstq.logs.wording import command_line, listed, option

_MOST_SURVEYED = 200
_DAY = re.compile("(?:call)?(?:date|day)")
_SERVICE = re.compile("service(?:time|duration)?")
# Enough for advice, but not for a choice.
_LIKE_WAIT = re.compile(".*(?:wait|delay).*|q(?:ueue)?time")
_LIKE_SERVICE = re.compile("(?:ser|service|handle|handling|talk|run)(?:time)?|duration|elapsed")
_LIKE_TIME = re.compile(".*(?:time|date|stamp).*|t|ts")


def certain_columns(survey: Survey, options: Options, request: Request) -> dict[str, int]:
    """The position of each role that the header settles. Raises if it leaves doubt."""
    taken = set(request.locate(survey.table).values())
    free = [i for i in range(min(len(survey.keys), _MOST_SURVEYED)) if i not in taken]
    survey.load(free)
    # Nothing but its name shows that a column in an unusual spelling holds dates.
    possible = {"dates", "clocks", "numbers", "empty"} | (
        {"words"} if options.date_format else set()
    )

    def named(pattern: re.Pattern[str], kinds: set[str]) -> list[int]:
        return [i for i in survey.matching(pattern) if i in free and survey.kind(i) in kinds]

    times = [i for i in free if survey.kind(i) in ("dates", "clocks")]
    arrivals = named(words.ARRIVAL, possible - {"empty"})
    if len(survey.keys) == 1 and not survey.keys[0]:
        arrivals = times
    if len(arrivals) != 1:
        advise(survey, request, free)
    found, kind = {"arrival": arrivals[0]}, survey.kind(arrivals[0])
    if kind == "clocks" and options.date is None:
        if len(days := named(_DAY, possible)) != 1:
            advise(survey, request, free)
        found["date"] = days[0]
    if options.wait is None:
        ends = named(words.DEPARTURE, {kind, "empty"})
        resolved = [i for i in ends if words.RESOLVED.fullmatch(survey.keys[i])]
        if len(resolved) == 1 and set(ends) - set(resolved) <= set(survey.matching(words.CLOSED)):
            ends = resolved  # closing is a formality that follows
        starts = named(words.START, {kind})
        known = {*found.values(), *survey.matching(words.UPDATED), *survey.matching(words.DUE)}
        unexplained = set(times) - known or named(_LIKE_WAIT, {"numbers", "lengths", "clocks"})
        if options.departure is None and len(ends) == 1:
            found["departure"] = ends[0]
        elif not options.has_departures and (ends or (unexplained and len(starts) != 1)):
            advise(survey, request, free)
        if len(starts) == 1:
            found["start"] = starts[0]
    # Beside dates, a number does not tell its unit.
    lengths = {"lengths", "clocks"} | ({"numbers"} if kind == "numbers" else set())
    for role, columns in (
        ("service", named(_SERVICE, lengths)),
        ("priority", named(re.compile("priority"), {"words", "numbers"})),
    ):
        if len(columns) == 1:
            found[role] = columns[0]
    return found


def advise(survey: Survey, request: Request, free: list[int]) -> NoReturn:
    """Raise an error that lists the likely columns, and the command to try."""
    of_kind = {
        kind: [i for i in free if survey.kind(i) == kind]
        for kind in ("dates", "clocks", "lengths", "numbers")
    }
    nouns = {"clocks": "times of day", "lengths": "lengths of time"}
    facts = [
        f"{nouns.get(kind, kind)} in {listed([survey.column(i) for i in columns])}"
        for kind, columns in of_kind.items()
        if columns
    ]
    guess = _likely(survey, of_kind)
    if "arrival" not in guess:
        header = survey.table.header
        raise ValueError(
            f"no column of {request.name} seems to hold times, so name one with {option('arrival')}"
            + (f": its columns are {listed(header)}" if any(header) else "")
        )
    flags = [x for role, value in guess.items() for x in ("--" + role.replace("_", "-"), value)]
    raise ValueError(
        f"the names in {request.name} do not settle when tasks arrived and left, so pass "
        f"{option('arrival')} and the others. It has {'; '.join(facts)}. "
        f"Try: {terminal_text(command_line('analyze', request.file_name, flags))}"
    )


def _likely(survey: Survey, of_kind: dict[str, list[int]]) -> dict[str, str]:
    def like(pattern: re.Pattern[str], columns: list[int]) -> list[int]:
        return [i for i in columns if pattern.fullmatch(survey.keys[i])]

    def size(i: int) -> float:
        numbers = survey.text(i).cast(pl.Float64, strict=False).drop_nulls().to_numpy()
        return float(abs(numbers).max(initial=0))

    found, extra = {}, {}
    amounts = [*of_kind["numbers"], *of_kind["lengths"], *of_kind["clocks"]]
    lengths = {"wait": like(_LIKE_WAIT, amounts), "service": like(_LIKE_SERVICE, amounts)}
    other = {*lengths["wait"], *lengths["service"], *survey.matching(words.ID)}
    clocks, numbers = ([i for i in of_kind[x] if i not in other] for x in ("clocks", "numbers"))
    days = like(_DAY, [*of_kind["dates"], *numbers])
    # Times are larger than most other numbers.
    times = of_kind["dates"] or like(_LIKE_TIME, numbers) or sorted(numbers, key=size)[-1:]
    if clocks and days:
        times, found["date"] = clocks, days[0]
        if spelling := compact_format(survey.text(days[0])):
            extra["date_format"] = spelling
    elif not of_kind["dates"]:
        times = [*like(words.ARRIVAL, numbers), *like(words.DEPARTURE, numbers), *times]
    if times:
        found["arrival"] = arrival = (like(words.ARRIVAL, times) or times)[0]
        later = [i for i in times if i != arrival and i not in like(words.ARRIVAL, times)]
        if later:
            found["departure"] = (like(words.DEPARTURE, later) or later)[0]
        elif lengths["wait"]:
            found["wait"] = lengths["wait"][0]
        if lengths["service"]:
            found["service"] = lengths["service"][0]
    for i in survey.matching(words.STATUS) if found.keys() & {"departure", "wait"} else ():
        if gone := [x for x in survey.text(i).unique().sort() if key(x) in words.ABANDONED]:
            extra["abandoned_when"] = f"{survey.column(i)}={','.join(gone)}"
    return {role: str(survey.column(i)) for role, i in found.items()} | extra
