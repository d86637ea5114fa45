"""How a forecast, a scenario or a staffing plan is shown."""

import html
import textwrap
from abc import ABC, abstractmethod
from dataclasses import dataclass

from burstq._base.text import Table, terminal_text
from burstq.logs.backtest import Backtest
from burstq.results import Result

_LINE = 96


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Answer(Result, ABC):
    """Reasons for doubt come first, then the answer, its tables, its backtest and its notes."""

    warnings: tuple[str, ...]
    backtest: Backtest
    notes: tuple[str, ...]
    seed: int

    @abstractmethod
    def _headline(self) -> str: ...

    @abstractmethod
    def _tables(self) -> list[Table]: ...

    @abstractmethod
    def _evidence(self) -> str:
        """The backtest, in words."""

    def _opening(self) -> list[str]:
        return [" ".join(self.warnings)] * bool(self.warnings) + [self._headline()]

    def _closing(self) -> list[str]:
        return [self._evidence(), *self.notes, f"Seed: {self.seed}."]

    def __str__(self) -> str:
        opening, closing = (
            [textwrap.fill(terminal_text(x), _LINE) for x in paragraphs]
            for paragraphs in (self._opening(), self._closing())
        )
        if self.warnings:  # whole, so that `head -1` shows them
            opening[0] = terminal_text(self._opening()[0])
        return "\n\n".join([*opening, *map(str, self._tables()), "\n".join(closing)])

    def _repr_html_(self) -> str:
        opening, closing = (
            "".join(f"<p>{html.escape(terminal_text(x))}</p>" for x in paragraphs)
            for paragraphs in (self._opening(), self._closing())
        )
        return opening + "".join(table._repr_html_() for table in self._tables()) + closing

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {terminal_text(' '.join(self._opening()))}>"
