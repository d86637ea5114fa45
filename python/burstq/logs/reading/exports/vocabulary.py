"""What the names of columns, statuses and priorities mean, whichever program wrote them."""

import re
from collections.abc import Sequence

from burstq.logs.reading.request import fold, key


def keys(names: str) -> tuple[str, ...]:
    return tuple(key(name) for name in names.split(",") if name)


def _time(events: str) -> re.Pattern[str]:
    when = "at|on|date|time|timestamp|ts|dt|utc"
    return re.compile(rf"(?:date|time|ticket|issue|case|call|job)?(?:{events})(?:{when}){{0,3}}")


# These match the keys of columns.
ARRIVAL = _time(
    "created?|creation|open|opened|submit|submitted|submission|arrival|arrived|queued|enqueued"
    "|received|reported|requested"
)
START = _time("start|started|servicestart")
RESOLVED = _time("resolved|solved|resolution(?=date|time)")
CLOSED = _time("closed?")
DEPARTURE = _time(
    "resolved|solved|resolution(?=date|time)|closed?|completed|completion|finish|finished|done"
    "|answered|served|departure|departed|left|end|ended"
)
UPDATED = _time("(?:sys|last)?(?:updated?|modified|changed?)")
DUE = _time("due|deadline")
ID = re.compile(
    "(?:issue|ticket|case|incident|task|job|bug|request|call|sr|unique)?(?:id|key|number|no|ref)"
    "|issue|ticket|case|incident"
)
STATUS = re.compile("(?:issue|ticket|case|incident|task|job|bug|call)?(?:status|state|outcome)")
LABELS = re.compile("labels?|tags?|keywords|components|assignees|categories|teams")
GROUP = re.compile("team|group|queue|category|type|department|component|labels|tags")

# Statuses. One that is in none of these goes by its departure.
OPEN = keys(
    "new,open,opened,reopened,unconfirmed,confirmed,assigned,active,to do,backlog,in progress,"
    "work in progress,in review,pending,waiting,hold,on hold,blocked,unresolved,running"
)
DONE = keys("resolved,solved,closed,done,fixed,verified,complete,completed,merged")
ABANDONED = keys("abandoned,abandon,hang,hangup,hung up,reneged,withdrawn,cancelled,canceled")

# Highest first. Words of one grade come from different scales, so they have no order.
_GRADES = (
    "blocker,immediate,emergency,showstopper",
    "highest,critical,urgent,very high",
    "high,major",
    "medium,normal,moderate",
    "low,minor",
    "lowest,trivial,very low",
    "planning",
)
_GRADE = {word: grade for grade, words in enumerate(_GRADES) for word in keys(words)}


def by_urgency(priorities: Sequence[str]) -> list[str] | None:
    """Highest first, if the words leave no doubt: "High" and "Low", or "P1" and "P2"."""
    numbered = [re.fullmatch(r"(?:p|priority ?)([0-9])\b.*", fold(x)) for x in priorities]
    words = [_GRADE.get(key(x).strip("0123456789")) for x in priorities]
    for grades in (words, [found and int(found[1]) for found in numbered]):
        if None not in grades and len(set(grades)) == len(grades):
            return [word for _, word in sorted(zip(grades, priorities, strict=True))]
    return None
