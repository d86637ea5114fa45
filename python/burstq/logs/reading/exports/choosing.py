"""From a table's header to a plan for reading it."""

import re

from burstq.logs.reading.exports import vocabulary as words
from burstq.logs.reading.exports.description import Export
from burstq.logs.reading.exports.guessing import certain_columns
from burstq.logs.reading.exports.known import KNOWN
from burstq.logs.reading.exports.survey import Survey
from burstq.logs.reading.exports.vocabulary import keys
from burstq.logs.reading.options import Options, texts
from burstq.logs.reading.plan import Plan
from burstq.logs.reading.request import Request, fold
from burstq.logs.reading.table import Table
from burstq.logs.reading.tasks.dates import is_timezone
from burstq.logs.wording import listed, option

_ANY_TABLE = Export(name="", signs=(), arrival="")
_CHOSEN = ("arrival", "start", "departure", "wait", "service", "priority", "case")


def plan_for(table: Table, options: Options, request: Request) -> Plan:
    """Options are chosen only if `arrival` is left out. Side columns are read in any case."""
    survey = Survey(table)
    export = next((x for x in KNOWN if x.fits(set(survey.keys))), _ANY_TABLE)
    # Such a call asks for the rows that cannot be read as they stand to be skipped.
    skips_marks = options.is_literal and options.skip_bad_rows
    unranked: tuple[str, ...] = ()
    if options.priority_order is not None and not skips_marks:
        order = {fold(x) for x in texts("priority_order", options.priority_order)}
        unranked = tuple(mark for mark in export.missing if fold(mark) not in order)
    plan = Plan(
        options,
        export=export.name,
        is_choosing=options.arrival is None,
        missing_times=() if skips_marks else export.missing,
        missing_words=unranked if options.is_literal else export.missing,
        open=(*words.OPEN, *keys(export.open)),
        done=(*words.DONE, *keys(export.done)),
        abandoned=(*words.ABANDONED, *keys(export.abandoned)),
        ranking=_by_number if export.one_is_highest else words.by_urgency,
        one_is_highest=export.one_is_highest,
        unresolved_are_abandoned=export.unresolved_are_abandoned,
        tidy=export.tidy,
    )
    if plan.is_choosing:
        _choose(plan, export, survey, request)
        plan.date_order, plan.has_impossible_rows = export.date_order, export.has_impossible_rows
        if request.timezone and is_timezone(request.timezone):
            plan.choose("timezone", request.timezone)
    options.check_are_complete()
    request.ask_for(options.columns())
    _add_side_columns(plan, export, survey, request.locate(table))
    if skips_marks:
        plan.side.pop("stand_in", None)
    plan.separators = {
        i: export.label_separators if survey.keys[i] == "tags" else _ANY_TABLE.label_separators
        for i in survey.matching(words.LABELS)
    }
    return plan


def _choose(plan: Plan, export: Export, survey: Survey, request: Request) -> None:
    options, header = plan.options, survey.table.header
    if export is _ANY_TABLE:
        found = certain_columns(survey, options, request)
        groups = [i for i in survey.matching(words.GROUP) if i not in found.values()]
    else:
        found = _described_columns(export, survey, options, request)
        groups = [i for names in export.groups if (i := survey.first(keys(names))) is not None]
    have = {*found, *options.columns()}
    if options.wait is not None:
        found = {role: i for role, i in found.items() if role not in ("start", "departure")}
    elif options.service is not None and options.start is None and "departure" in have:
        found.pop("start", None)
    elif {"start", "departure"} <= have:
        found.pop("service", None)
    if have & {"start", "departure"}:
        found.pop("wait", None)
    for role, i in found.items():
        plan.choose(role, survey.column(i))
    if groups:
        plan.choose("groups", list(dict.fromkeys(header[i] for i in groups)))


def _described_columns(
    export: Export, survey: Survey, options: Options, request: Request
) -> dict[str, int]:
    roles = {role: survey.first(keys(getattr(export, role))) for role in _CHOSEN}
    found = {role: i for role, i in roles.items() if i is not None}
    if "arrival" not in found:
        raise ValueError(
            f"{request.name} has the columns of {export.name}, but none that says when tasks "
            f"arrived: {listed(survey.table.header)}. {export.advice}, or pass {option('arrival')}"
        )
    if "departure" not in found and len(ends := survey.matching(words.DEPARTURE)) == 1:
        found["departure"] = ends[0]  # someone renamed or added it
    updated, status = (survey.first(keys(x)) for x in (export.updated, export.status))
    lacks_departures = "departure" not in found and not options.has_departures
    if lacks_departures and updated is not None and status is not None:
        found["departure"] = updated
        request.notes.append(
            "The export does not say when tasks were finished, so their last change stands for "
            "that. Waits are too long where a task was changed afterwards."
        )
    return found


def _add_side_columns(plan: Plan, export: Export, survey: Survey, at: dict[str, int]) -> None:
    """Columns that no option names, but that show what the named ones mean."""
    options = plan.options

    def find(names: str, pattern: re.Pattern[str] | None = None) -> int | None:
        if export is not _ANY_TABLE or pattern is None:
            return survey.first(keys(names))
        return next(iter(survey.matching(pattern)), None)

    def is_departure(pattern: re.Pattern[str]) -> bool:
        return "departure" in at and pattern.fullmatch(survey.keys[at["departure"]]) is not None

    updated = find(export.updated, words.UPDATED)
    own = keys(export.departure)
    is_own = "departure" in at and survey.keys[at["departure"]] in own
    plan.leaves_at_last_change = updated is not None and at.get("departure") == updated
    # A task that is still open may well have had its first answer.
    is_final = is_own or plan.leaves_at_last_change or is_departure(words.DEPARTURE)
    is_chosen = not plan.chosen.isdisjoint({"departure", "start", "wait"})
    side: dict[str, int | None] = {}
    if options.case is None:
        side["id"] = find(export.id, words.ID)
    if is_final or is_chosen:
        side["status"] = find(export.status, words.STATUS)
    if options.case is not None or (plan.is_choosing and side["id"] is not None):
        side["updated"] = updated
    if is_own and (plan.is_choosing or options.done_when or options.abandoned_when):
        side["stand_in"] = find(export.stand_in or export.updated)
    for name, this, other in (
        ("later", words.RESOLVED, words.CLOSED),
        ("earlier", words.CLOSED, words.RESOLVED),
    ):
        if is_departure(this):
            side[name] = next(iter(survey.matching(other)), None)
    if plan.is_choosing:
        side["other_kind"] = find(export.other_kind)
    if plan.tidy is not None:
        side |= {name: find(names) for name, names in export.tidy_needs.items()}
    plan.side = {name: i for name, i in side.items() if i is not None}
    plan.names = {name: survey.column(i) for name, i in (at | plan.side).items()}


def _by_number(priorities: list[str]) -> list[str] | None:
    """For priorities such as "1 - Critical"."""
    if all(re.match(r"[0-9]\b", x) for x in priorities):
        return sorted(priorities)
    return words.by_urgency(priorities)
