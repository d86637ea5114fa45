from burstq._core import (
    continuous as continuous,
    counts as counts,
    discrete as discrete,
    engine as engine,
    fixed as fixed,
    heap as heap,
    histogram as histogram,
    reals as reals,
    replay as replay,
    special as special,
    splitting as splitting,
    tail as tail,
)

__version__: str
