from collections.abc import Mapping, Sequence

from burstq._core.engine import Engine
from burstq._seeds import Words

def drawn_engine(options: Mapping[str, object], seed: Words) -> Engine: ...
def scripted_engine(options: Mapping[str, object], uniforms: Sequence[float]) -> Engine: ...
