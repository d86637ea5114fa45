"""Queues with `classes`, each of which may have its own service, priority and aging."""

import copy
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from burstq._base.checks import Floats
from burstq._base.errors import NoTheoryError
from burstq.laws.counts import Counts
from burstq.laws.reals import AtomicLaw, Uniform
from burstq.models.continuous import ContinuousQueue
from burstq.theory.continuous.base import (
    BUSY,
    BY_LITTLE,
    LENGTH,
    ORDERS,
    SOJOURN,
    TAIL,
    WAIT,
    ContinuousSolution,
)
from burstq.theory.continuous.lengths import ErlangLength
from burstq.theory.continuous.mixture import Mixture
from burstq.theory.continuous.sojourns import sojourn_after
from burstq.theory.results import CertainTime, CountMeanOnly, CountResult, RealMeanOnly, RealResult
from burstq.theory.solution import Solution, Tail


class ClassSolution(ContinuousSolution):
    """Laws come from a queue without classes that behaves alike, and else means from formulas."""

    handles = (*ORDERS, "classes", "capacity", "patience", "batch")
    scope = "its tasks come in classes"

    def __init__(self, model: ContinuousQueue) -> None:
        super().__init__(model)
        self._class: int | None = None
        self._mixture = Mixture.of(self.shares, self.services)
        self._one_service = len(self._mixture.laws) == 1
        self._priority_of = [_constant(x) for x in self._each("priority")]
        self._are_ranked = all(isinstance(x, float) for x in self._priority_of)
        self._aging = np.array(self._each("aging"))
        ranked_by: dict[str, Any] = {
            "priority": zip(self._priority_of, self._aging, strict=True),
            "edf": self._each("deadline"),
            "sjf": self.services,
        }
        self._is_blind = len(set(ranked_by.get(self.discipline, ()))) <= 1
        """Whether the order of service takes no notice of a task's class."""
        self._is_static = self.discipline == "priority" and self._are_ranked
        self._is_static &= not (self._aging.any() or self._is_blind)

    def _each(self, name: str) -> list[Any]:
        return list(self._model._of_each_class(name))

    def of_class(self, name: str) -> Solution:
        part = copy.copy(self)
        part._class, part.subject = self._class_index(name), f"class {name!r} in {self.subject}"
        return part

    def _pooled(self, what: str, **order: Any) -> ContinuousSolution:
        """A queue without classes in which all tasks together fare the same."""
        if len(patience := set(self._each("patience"))) > 1:
            raise self.unknown(what, "the classes differ in patience")
        laws = self._mixture.laws
        if len(laws) > 1 and any(isinstance(law, AtomicLaw) for law in laws):
            raise self.unknown(what, "the classes differ in service, and one of these has atoms")
        options = {"priority": None, "deadline": None, "aging": 0.0} | (order or self._order(what))
        service = laws[0] if self._one_service else self._mixture
        return self._equivalent(classes=None, service=service, patience=patience.pop(), **options)

    def _order(self, what: str) -> dict[str, Any]:
        """The options that make tasks without classes go in the same order."""
        if self.discipline not in ("priority", "edf"):
            return {}
        if self._is_blind:
            if self.discipline == "edf":
                return {"deadline": self._each("deadline")[0]}
            if self._are_ranked:
                return {"discipline": "fifo", "preemptive": False}
            return {"priority": self._priority_of[0], "aging": float(self._aging[0])}
        if not self._one_service:
            raise self.unknown(what, "the classes differ both in service and in rank")
        if self._is_static:
            return {"priority": Counts(np.bincount(self._levels, self.shares) / sum(self.shares))}
        # For these two, theory gives just what holds for every order that ignores service times.
        if self.discipline == "edf":
            return {"deadline": Uniform(0, 1)}
        return {"priority": Uniform(0, 1), "aging": 1.0}

    @cached_property
    def _levels(self) -> Any:
        """The classes' constant priorities, as 0, 1, 2, ..."""
        return np.unique(self._priority_of, return_inverse=True)[1]

    def _level(self, what: str) -> float | None:
        """The priority in the pooled queue whose tasks wait as the chosen class does."""
        if self._class is None or self._is_blind:
            return None
        if not self._is_static:
            raise self.unknown(what, "only the mean of all classes together is known")
        return float(self._levels[self._class])

    def _law_or_mean(
        self, what: str, law: Callable[[], RealResult], means: Callable[[], Floats]
    ) -> RealResult:
        try:
            return law()
        except NoTheoryError:
            if not self._has_formulas:
                raise
        self.require_poisson(what)
        if self._class is None:
            self.require_stable(what)
            mean = sum(share * x for share, x in zip(self.shares, means(), strict=True) if share)
        elif np.isnan(mean := means()[self._class]):
            raise self._unstable(what)
        return RealMeanOnly(self._name(what), float(mean), "the classes differ in service or aging")

    @cached_property
    def _has_formulas(self) -> bool:
        """Whether `_mean_waits` covers the model."""
        model = self._model
        if model.capacity or model.batch is not None or model._has("patience"):
            return False
        if self.preemptive:
            in_turn = (
                self.discipline == "priority" and self._are_ranked and np.ptp(self._aging) == 0
            )
            in_turn &= self._is_static or self._is_blind
            return self.servers == 1 and (in_turn or self.discipline == "lifo")
        only_aging = self._are_ranked and len(set(self._priority_of)) == 1
        if self.discipline == "priority":
            return self._is_blind or self._is_static or only_aging
        return self._is_blind and self.discipline != "sjf"

    def _loads(self) -> tuple[Floats, Floats, Any]:
        """Each class's load and mean residual work, and whether class j outranks class i."""
        self.require_load(WAIT)
        loads, residuals = (
            np.array([self.lam * p * x._moment(k) / k if p else 0.0 for p, x in self._pairs()])
            for k in (1, 2)
        )
        levels = self._levels if self._is_static else np.zeros(len(loads))
        return loads / self.servers, residuals, levels > levels[:, None]

    def _pairs(self) -> Any:
        return zip(self.shares, self.services, strict=True)

    def _mean_waits(self) -> Floats:
        """By Cobham's formula, or with aging by Kleinrock's. NaN for a class that is unstable."""
        loads, residuals, outranks = self._loads()
        if self.preemptive and self.discipline == "lifo":
            return np.zeros(len(loads))
        higher, at_least = (np.where(x, loads, 0).sum(axis=1) for x in (outranks, ~outranks.T))
        if self.preemptive:  # A task does not wait for the work of lower classes.
            spare = np.where(at_least < 1 - 1e-15, (1 - higher) * (1 - at_least), np.nan)
            return np.asarray(np.where(~outranks.T, residuals, 0).sum(axis=1) / spare)
        self.require_stable(WAIT)
        residual = float(residuals.sum())
        if self.servers > 1:
            all_busy = ErlangLength("", self._offered(), int(self.servers))._all_busy
            residual = all_busy * self.mean_service / self.servers
        if np.ptp(self._aging):
            return residual * _accumulating_delays(loads, self._aging)
        return np.asarray(residual / (1 - higher) / (1 - at_least))

    def _mean_sojourns(self) -> Floats:
        waits, services = self._mean_waits(), np.array([law.mean() for law in self.services])
        if not self.preemptive:
            return np.asarray(waits + services)
        loads, _, outranks = self._loads()
        overtaking = self.load if self.discipline == "lifo" else np.where(outranks, loads, 0).sum(1)
        return np.asarray(waits + services / np.where(overtaking < 1, 1 - overtaking, np.nan))

    def waiting_time(self, priority: float | None) -> RealResult:
        self.ranks(priority)
        if self.discipline == "lifo" and self.preemptive and self._model.batch is None:
            return CertainTime(self._name(WAIT), 0)
        return self._law_or_mean(WAIT, self._pooled_wait, self._mean_waits)

    def _pooled_wait(self) -> RealResult:
        return self._pooled(WAIT).waiting_time(self._level(WAIT))

    def sojourn_time(self, priority: float | None) -> RealResult:
        self.ranks(priority)

        def law() -> RealResult:
            if self._class is None or self._one_service:
                return self._pooled(SOJOURN).sojourn_time(self._level(SOJOURN))
            if self.preemptive:
                raise self.unknown(SOJOURN, "the classes differ in service, and are preempted")
            wait, own = self._pooled_wait(), self.services[self._class]
            return sojourn_after(self._name(SOJOURN), wait, own)

        return self._law_or_mean(SOJOURN, law, self._mean_sojourns)

    def queue_length(self, above: float) -> CountResult:
        self._share_above(above)
        rate = self.lam * (1.0 if self._class is None else self.shares[self._class])
        if self._class is None:
            try:
                return self._pooled(LENGTH).queue_length(0.0)
            except NoTheoryError:
                if not self._has_formulas:
                    raise
        elif self._is_blind and self._one_service:
            mean = self._pooled(LENGTH).queue_length(0.0).mean() * rate / self.lam
            return CountMeanOnly(self._name(LENGTH), mean, BY_LITTLE)
        elif self._model.capacity or self._model._has("patience"):
            raise self.unknown(LENGTH, "the classes differ, and tasks are lost")
        return CountMeanOnly(self._name(LENGTH), rate * self.sojourn_time(None).mean(), BY_LITTLE)

    def _require_whole(self, what: str) -> None:
        if self._class is not None:
            raise self.unknown(what, "it is known only for the whole queue")

    def number_waiting(self) -> CountResult:
        self._require_whole("the number waiting")
        if self._has_formulas:
            return super().number_waiting()
        return self._pooled("the number waiting").number_waiting()

    def blocked_share(self) -> float:
        return self._pooled("the blocked share").blocked_share() if self._model.capacity else 0.0

    def abandoned_share(self) -> float:
        what = "the abandoned share"
        if not self._model._has("patience"):
            return 0.0
        if not self._is_blind:
            self._require_whole(what)
        return self._pooled(what).abandoned_share()

    def served_share(self) -> float:
        if not (self._model.capacity or self._model._has("patience")):
            return super().served_share()
        if not self._is_blind and self._model._has("patience"):
            self._require_whole("the abandoned share")
        return self._pooled("the stationary state").served_share()

    def utilization(self) -> float:
        self._require_whole("the utilization")
        return super().utilization()

    def busy_period(self) -> RealResult:
        self._require_whole(BUSY)
        if self.servers > 1 or self._model.capacity or self._model._has("patience"):
            return self._pooled(BUSY).busy_period()
        # One server works off the same work in any order.
        return self._pooled(BUSY, discipline="fifo", preemptive=False).busy_period()

    def tail(self) -> Tail:
        self._require_whole(TAIL)
        return self._pooled(TAIL).tail()


def _constant(priority: Any) -> Any:
    """A class's priority as a float if it is always the same, and otherwise its law."""
    if priority is None or isinstance(priority, float):
        return priority or 0.0
    low, high = priority._support()
    return float(low) if low == high else priority


def _accumulating_delays(loads: Floats, aging: Floats) -> Floats:
    """Mean waits over the mean residual work, when a task ranks by its class's `aging` * its age.

    Kleinrock's recursion, from the slowest class up: "A delay dependent queue discipline", Naval
    Res. Logist. Quart. 11, 329 (1964).
    """
    delays = np.zeros(len(loads))
    for k in np.argsort(aging):
        slower, faster = aging < aging[k], aging > aging[k]
        overtaken = (loads * delays)[slower] @ (1 - aging[slower] / aging[k])
        overtaking = loads[faster] @ (1 - aging[k] / aging[faster])
        delays[k] = (1 / (1 - loads.sum()) - overtaken) / (1 - overtaking)
    return delays
