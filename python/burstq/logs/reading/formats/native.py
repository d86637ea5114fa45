"""Calling compiled readers without their chatter."""

import logging
import os
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_ONE_AT_A_TIME = threading.RLock()


@contextmanager
def quietly() -> Iterator[None]:
    """Hold back standard error, and drop it if the work fails.

    Rust prints a panic before Python can catch it. What other threads print comes out afterwards.
    """
    with _ONE_AT_A_TIME, ExitStack() as stack:
        logger = logging.getLogger("fastexcel")
        stack.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.CRITICAL)
        try:
            held = stack.enter_context(tempfile.TemporaryFile())
            original = stack.enter_context(os.fdopen(os.dup(2), "wb"))
        except OSError:  # no temporary folder, or no standard error
            original = None
        if original is None:
            yield
            return
        os.dup2(held.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(original.fileno(), 2)
        held.seek(0)
        original.write(held.read())
