"""The papers' figures, for `burstq reproduce`. Each function's docstring is its caption."""

from collections.abc import Callable

from burstq.papers import blanchard_hongler, bursty_input, single_arrivals
from burstq.papers.common import Drawing, Effort

FIGURES: dict[str, Callable[[Effort], Drawing]] = {
    "bursty-backlog": bursty_input.backlog,
    "bursty-waits": bursty_input.waits,
    "phase-diagram": bursty_input.phase_diagram,
    "priority-cases": single_arrivals.priority_cases,
    "fifo-case": single_arrivals.fifo_case,
    "length-two": single_arrivals.length_two,
    "lead-times": blanchard_hongler.lead_times,
    "pareto-deadlines": blanchard_hongler.pareto_deadlines,
    "population": blanchard_hongler.population,
    "random-order": blanchard_hongler.random_order,
    "self-organised": blanchard_hongler.self_organised,
}

__all__ = ["FIGURES", "Effort"]
