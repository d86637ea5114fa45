"""Findings on when tasks wait: through the week, and as time goes on."""

import numpy as np

from burstq.logs.analysis.figures import Figures
from burstq.logs.analysis.findings.answer import Answer, Rank, waited_over, whose_clock
from burstq.logs.analysis.week import BAND, Rhythm, SlowTime
from burstq.logs.wall_clock import DAY, WEEK, WEEKDAYS
from burstq.logs.wording import FEW, option, percent, percent_range, rounded

_MOST = 0.8
_WORKING_DAY = 14  # hours, at the most


def about_backlog(analysis: Figures) -> Answer | None:
    backlog, trend, say = analysis.backlog_history, analysis.trend, analysis._spoken
    if backlog is None:
        return None
    quarters = backlog.sizes.reshape(4, -1).mean(axis=1)
    # One steady backlog in 24 rises from quarter to quarter by chance, but not by much.
    rises = all(quarters[1:] > quarters[:-1]) and quarters[-1] > 2 * quarters[0]
    outrun = trend is not None and trend.outrun
    # With closed tasks missing, the open ones cannot but pile up.
    has_both = analysis._distortion("only_open") is None
    grows = has_both and (rises or outrun) and backlog.final >= max(0.7 * backlog.peak, FEW)
    if grows:
        headline = f"The backlog keeps growing, to {backlog.final:,} tasks at the end."
    else:
        headline = f"The backlog peaked at {backlog.peak:,} and ended at {backlog.final:,}."
    words = [headline]
    if trend is not None and trend.recent_arrivals >= FEW and has_both:
        came, left = trend.recent_arrivals, trend.recent_closures or 0
        verdict = "In"
        if grows and came > left:
            verdict = "Arrivals outrun closures: in"
        elif not grows and not outrun and not analysis._distortion("mass_closure"):
            verdict = "Closures keep up with arrivals: in"
        span = say(trend._recent).removeprefix("1 ")
        words.append(
            f"{verdict} the {span} up to the last arrival, {came:,} tasks came and {left:,} left."
        )
    peak = analysis._moment(backlog.peak_time)
    when = f"after {say(backlog.peak_time)}" if peak is None else f"on {peak.date()}"
    if peak is not None and analysis.duration < WEEK and analysis.gaps.tick < DAY:
        when += f" at {peak:%H:%M}"
    empty = (
        f"empty {percent(backlog.empty_share)} of the time"
        if backlog.empty_share
        else "never empty"
    )
    words.append(
        f"The backlog averaged {rounded(backlog.mean)}, was largest {when}, and was {empty}."
    )
    if grows and (ignored := analysis._distortion("ignored_departure")):
        words.append(
            f"The file gives a departure for {ignored.tasks:,} of the open tasks: if they left "
            f"unserved, they are no backlog, so pass {option('abandoned_when')}."
        )
    elif grows and not analysis._earlier and analysis._start is not None:
        words.append(
            "The log starts with no backlog. If older tasks were left out of it, so were their "
            f"closures: export them too, and pass {option('since')}."
        )
    gaps = analysis.gaps
    quiet = analysis.duration - (gaps.mean or 0) * gaps.count
    if gaps.count >= FEW and quiet > analysis.duration / 2:
        words.append(
            f"Tasks arrived for {say(analysis.duration - quiet)}, and none in the last "
            f"{say(quiet)}. Check that no far date stands for an open task, and that the log does "
            "not leave out later arrivals."
        )
    return Answer(Rank.NOTABLE if grows else Rank.ORDINARY, words)


def about_trend(analysis: Figures) -> Answer | None:
    trend = analysis.trend
    if trend is None or trend.direction is None or trend.limit is None:
        return None
    words = [
        "Waits show no clear trend."
        if trend.direction == "steady"
        else f"Waits are getting {trend.direction}.",
        f"Of the first third of the tasks, {percent(trend.earlier_share or 0)} "
        f"{waited_over(analysis, trend.limit)}; "
        f"of the last third, {percent(trend.later_share or 0)}.",
    ]
    if trend.direction == "steady":
        return Answer(Rank.ORDINARY, words)
    for kind, cause in (("mass_closure", "mass closure"), ("only_closed", "lack of open tasks")):
        if trend.direction == "shorter" and analysis._distortion(kind):
            words[0] = f"Waits seem to be getting shorter, but the {cause} may be why."
            return Answer(Rank.ORDINARY, words)
    return Answer(Rank.NOTABLE, words)


def about_rhythm(analysis: Figures) -> Answer | None:
    rhythm = analysis.rhythm
    if rhythm is None or (rhythm.by_hour is None and rhythm.by_weekday is None):
        return None
    pattern = _pattern(rhythm)
    slow: list[tuple[str, SlowTime]] = []
    if (hours := rhythm.slow_hours) is not None:
        slow.append((f"between {hours.when:02}:00 and {hours.when + BAND:02}:00", hours))
    if (day := rhythm.slow_weekday) is not None:
        slow.append((f"on {WEEKDAYS[day.when]}s", day))
    clock = [whose_clock(analysis)] if rhythm.by_hour or rhythm.slow_hours else []
    if not slow or rhythm.limit is None:
        return Answer(Rank.ORDINARY, [*pattern, *clock])
    slow.sort(key=lambda item: item[1].others_share - item[1].share)
    words = [f"Long waits are most common among tasks that arrive {slow[0][0]}."]
    words += [
        f"Of those that arrived {when}, {percent(x.share)} {waited_over(analysis, rhythm.limit)} "
        f"(95% interval {percent_range(x.interval)}), "
        f"against {percent(x.others_share)} of the rest."
        for when, x in slow
    ]
    if analysis._distortion("mass_closure"):
        words.append("Mass closures are left out.")
    words.append("These waits include nights and weekends.")
    # Whoever names the working hours knows that tasks wait outside them.
    return Answer(Rank.ORDINARY if analysis.hours else Rank.NOTABLE, [*words, *pattern, *clock])


def _pattern(rhythm: Rhythm) -> list[str]:
    by_hour = rhythm.arrivals.reshape(7, 24).sum(axis=0) / rhythm.arrivals.sum()
    by_day = rhythm.arrivals.reshape(7, 24).sum(axis=1) / rhythm.arrivals.sum()
    words = []
    if rhythm.by_hour:
        # The shortest stretch of the day, which may pass midnight, that holds most arrivals.
        total = np.append(0, np.cumsum(np.tile(by_hour, 2)))
        held = np.array([total[n : n + 24] - total[:24] for n in range(25)]).round(9)
        most, every = (int(np.argmax(held.max(axis=1) >= share)) for share in (_MOST, 1))
        length = every if every <= _WORKING_DAY else most
        first = int(held[length].argmax())
        words.append(
            f"{percent(held[length, first])} of arrivals come between {first:02}:00 and "
            f"{(first + length - 1) % 24 + 1:02}:00, and the busiest hour begins at "
            f"{by_hour.argmax():02}:00."
        )
    if rhythm.by_weekday:
        most, least = int(by_day.argmax()), int(by_day.argmin())
        quiet = f"{WEEKDAYS[least]} the fewest ({percent(by_day[least])})"
        if not by_day[least]:
            quiet = "none come on " + " or ".join(WEEKDAYS[i] for i in np.flatnonzero(by_day == 0))
        words.append(f"{WEEKDAYS[most]} brings the most ({percent(by_day[most])}), and {quiet}.")
    if not words:
        return ["Arrivals show no clear daily or weekly rhythm."]
    if rhythm.by_weekday:
        return ["Arrivals follow a weekly rhythm.", *words]
    return ["Arrivals depend on the time of day.", *words]
