"""What another discipline would have done with the same tasks and the same capacity."""

from burstq.logs.replay.result import Replay
from burstq.logs.replay.running import replay

__all__ = ["Replay", "replay"]
