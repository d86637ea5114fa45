"""Bringing the document of an older saved run up to today's format."""

from collections.abc import Callable
from typing import Any

Document = dict[str, Any]

# The first step rewrites a document of version 1, in place, into version 2, and so on. To change
# what a file holds, append a step and add fixtures of the new version; never edit a released step.
STEPS: list[Callable[[Document], None]] = []

VERSION = 1 + len(STEPS)


def migrate(document: Document) -> None:
    if document["version"] < 1:
        raise ValueError(f"its format version is {document['version']!r}")
    for step in STEPS[document["version"] - 1 :]:
        step(document)
