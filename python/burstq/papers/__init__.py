"""The papers' figures, for `burstq reproduce`. Each function's docstring is its caption."""

from collections.abc import Callable

from burstq.papers import aging, arrivals, bursty_input, controlled, phases, single_arrivals
from burstq.papers.common import Drawing, Effort
from burstq.papers.drawing import legends_below

_DRAWN: dict[str, Callable[[Effort], Drawing]] = {
    "bursty-arrivals": arrivals.bursty_arrivals,
    "bursty-backlog": bursty_input.backlog,
    "bursty-waits": bursty_input.waits,
    "phase-diagram": phases.phase_diagram,
    "priority-cases": single_arrivals.priority_cases,
    "fifo-case": single_arrivals.fifo_case,
    "length-two": single_arrivals.length_two,
    "priority-power": single_arrivals.priority_power,
    "lead-times": aging.lead_times,
    "pareto-deadlines": aging.pareto_deadlines,
    "population": aging.population,
    "random-order": aging.random_order,
    "self-organised": controlled.self_organised,
    "self-organised-general": controlled.general_laws,
}
FIGURES = {name: legends_below(draw) for name, draw in _DRAWN.items()}
#: The one figure that is drawn from `Effort.log`.
FROM_A_LOG = "bursty-arrivals"

__all__ = ["FIGURES", "FROM_A_LOG", "Effort"]
