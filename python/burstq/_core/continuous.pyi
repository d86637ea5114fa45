from burstq._base.seeds import Words
from burstq._core.engine import Engine

def engine(setup: object, span: tuple[int, int] | tuple[float, float], seed: Words) -> Engine: ...
