"""Exact results. Nothing here simulates."""

from burstq.theory import approx, continuous, discrete, fixed  # noqa: F401  (they register their models)
from burstq.theory.continuous import *  # noqa: F403
from burstq.theory.questions import (  # noqa: F401
    busy_period,
    first_passage,
    queue_length,
    tail,
    threshold,
    waiting_time,
)
