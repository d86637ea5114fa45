from collections.abc import Mapping, Sequence

from burstq._base.seeds import Words
from burstq._core.engine import Engine

def drawn_engine(options: Mapping[str, object], seed: Words) -> Engine: ...
def scripted_engine(options: Mapping[str, object], uniforms: Sequence[float]) -> Engine: ...
