from burstq._base.seeds import Words
from burstq._core.engine import Engine

def engine(setup: object, span: tuple[float, float], seed: Words) -> Engine: ...
