"""The papers' approximations and asymptotes. The exact results are one level up."""

from burstq.theory.approx.diffusion import diffusion_waiting_pdf
from burstq.theory.approx.heavy_traffic import heavy_traffic_busy_period_pdf
from burstq.theory.approx.random_order import flatto_sf, heavy_tail_sf, random_order_factor

__all__ = [
    "diffusion_waiting_pdf",
    "flatto_sf",
    "heavy_tail_sf",
    "heavy_traffic_busy_period_pdf",
    "random_order_factor",
]


def __dir__() -> list[str]:
    return __all__
