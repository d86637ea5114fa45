"""A column of statuses that no option names: used if options may be chosen, else reported."""

import numpy as np

from burstq.logs.labels import Labels
from burstq.logs.reading.options import Conditions
from burstq.logs.reading.plan import Plan
from burstq.logs.reading.request import Request, key
from burstq.logs.reading.tasks.rows import Columns
from burstq.logs.shares import Mask
from burstq.logs.wording import option, shown


class Statuses:
    def __init__(self, labels: Labels, plan: Plan) -> None:
        self._plan = plan
        self._codes = labels.codes
        self._words = [" ".join(cell) for cell in labels.cells]
        self.column = plan.names["status"]

    def among(self, keys: tuple[str, ...]) -> Mask:
        # Slurm adds who cancelled a job, as in "CANCELLED by 1000".
        found: Mask = np.array([key(x.partition(" by ")[0]) in keys for x in self._words])[
            self._codes
        ]
        return found

    def condition(self, tasks: Mask) -> Conditions:
        """The statuses that some of `tasks` have."""
        return {self.column: [self._words[code] for code in np.unique(self._codes[tasks])]}

    def _like(self, tasks: Mask) -> Mask:
        """The tasks that share a status with any of `tasks`."""
        return np.isin(self._codes, np.unique(self._codes[tasks]))

    def choose(self, columns: Columns) -> None:
        """Add the conditions that change something, as options and as masks."""
        plan, options = self._plan, self._plan.options
        end = next(x for x in ("departure", "wait", "start") if x in columns)
        has_left = ~np.isnan(columns[end])
        stands_in = ~has_left & ~np.isnan(columns.get("stand_in", np.nan))
        is_open, is_done = self.among(plan.open), self.among(plan.done)

        def add(name: str, tasks: Mask, more: Conditions | None = None) -> None:
            plan.choose(name, self.condition(tasks) | (more or {}))
            columns[name] = tasks

        # With a start column, it is the lack of a start that shows a task to have left unserved.
        if options.abandoned_when is None and "start" not in columns:
            gave_up = self.among(plan.abandoned)
            if plan.unresolved_are_abandoned and (is_done & stands_in).any():
                unresolved = (is_done | gave_up) & ~has_left
                if not (unresolved & ~stands_in).any():
                    add("abandoned_when", unresolved, {plan.names["departure"]: [""]})
            elif (gave_up := gave_up & ~self._like(gave_up & ~has_left & ~stands_in)).any():
                add("abandoned_when", gave_up)
        if options.open_when is not None or options.done_when is not None:
            return
        gave_up = columns.get("abandoned_when", np.zeros(len(has_left), bool))
        if plan.leaves_at_last_change and is_done.any():
            add("done_when", is_done)
        elif plan.leaves_at_last_change:
            add("open_when", ~gave_up)
        elif (is_done & stands_in & ~gave_up).any() and (has_left | stands_in)[is_done].all():
            add("done_when", is_done | self._like(has_left & ~is_open & ~self._like(~has_left)))
        else:
            if end != "departure" and "service" not in columns:  # the log ends with the wait
                is_open &= ~self.among(("running",)) & (end == "wait")
            if (is_open & has_left).any():
                add("open_when", is_open)

    def report(self, columns: Columns, request: Request) -> str:
        """Note where statuses and departures disagree. Returns the remedy for "unfinished"."""
        plan, has_left = self._plan, ~np.isnan(columns["departure"])
        if plan.options.open_when or plan.options.done_when:
            return ""
        name, is_finished = shown(self.column), self.among((*plan.done, *plan.abandoned))
        if "start" not in columns:
            request.count(
                f"Tasks that {name} calls finished, but that have no departure, count as open",
                int((is_finished & ~has_left).sum()),
            )
        unfinished = self.among(plan.open) & has_left & ~columns.get("abandoned_when", np.False_)
        if not unfinished.any():
            return ""
        columns["unfinished"] = unfinished
        remedy = option("open_when", self.condition(unfinished))
        request.notes.append(
            f"Tasks that {name} calls open, but that have a departure, count as done: "
            f"{unfinished.sum():,}. To read them as open, pass {remedy}."
        )
        return remedy
