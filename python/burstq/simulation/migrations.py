"""Bringing the document of an older saved run up to today's format."""

from collections.abc import Callable
from typing import Any

Document = dict[str, Any]


def _add_service_system_results(document: Document) -> None:
    """Version 1 had no capacity and no classes, and did not measure the servers' time."""
    unknown = "number_waiting", "lost_records", "_busy_time", "_offered_time", "_periods"
    for replica in document["replicas"]:
        if replica["class"] in ("ContinuousRun", "ControlledRun"):
            fields = replica["fields"]
            fields.update(dict.fromkeys(unknown), blocked=0, _classes={"dict": []})
            for _, group in fields["_groups"]["dict"]:
                group["dict"].append(["blocked", 0])


# The first step rewrites a document of version 1, in place, into version 2, and so on. To change
# what a file holds, append a step and add fixtures of the new version; never edit a released step.
STEPS: list[Callable[[Document], None]] = [_add_service_system_results]

VERSION = 1 + len(STEPS)


def migrate(document: Document) -> None:
    if document["version"] < 1:
        raise ValueError(f"its format version is {document['version']!r}")
    for step in STEPS[document["version"] - 1 :]:
        step(document)
