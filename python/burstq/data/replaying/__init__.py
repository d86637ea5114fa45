"""What another discipline would have done with the same tasks and the same capacity."""

from burstq.data.replaying.result import Replay
from burstq.data.replaying.running import replay

__all__ = ["Replay", "replay"]
