from burstq._core.engine import Engine
from burstq._seeds import Words

def engine(setup: object, span: tuple[int, int] | tuple[float, float], seed: Words) -> Engine: ...
