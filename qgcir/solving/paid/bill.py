"""What a service charges in seconds of machine time, and a run's account against its budget.

A run first gets a `quote`, which tells the user the price and cuts the reads to the budget.
Each submission is then charged its estimate before it is sent, so a lost one still counts,
and is `corrected` once the service says what it billed.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass

from qgcir.base.diagnostics import Diagnostic, QgcError, error, plural

# A budget that equals the price is enough, however the doubles round.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class JobPrice:
    """Seconds of `what`: for each submission, and for each of the reads in it."""

    what: str
    each_submission: float
    each_read: float = 0.0
    most_reads: int = sys.maxsize

    def submissions(self, reads: int) -> int:
        return -(-reads // self.most_reads)

    def seconds(self, reads: int) -> float:
        return self.submissions(reads) * self.each_submission + reads * self.each_read

    def reads_within(self, seconds: float, wanted: int) -> int:
        """As many of the `wanted` reads as so many seconds pay for."""
        enough, too_many = 0, wanted + 1
        while too_many - enough > 1:
            reads = (enough + too_many) // 2
            if self.seconds(reads) <= seconds + _ROUNDING:
                enough = reads
            else:
                too_many = reads
        return enough


@dataclass(eq=False)
class Bill:
    """`quoted` is the price that was announced. `cut` says that the budget has cost some reads."""

    budget: float | None
    warn: Callable[[Diagnostic], None]
    quoted: float = 0.0
    spent: float = 0.0
    cut: bool = False
    # By this factor the service has billed more than an estimate, so it may again.
    _overrun: float = 1.0

    @property
    def left(self) -> float:
        return math.inf if self.budget is None else (self.budget - self.spent) / self._overrun

    def affordable(self, price: JobPrice, reads: int) -> int:
        """As many of the `reads` as the rest of the budget pays for, which may be none."""
        paid_for = price.reads_within(self.left, reads)
        self.cut |= paid_for < reads
        return paid_for

    def quote(self, price: JobPrice, reads: int, noun: str = "read") -> int:
        """The `affordable` reads, once the user is told their price. None is an error."""
        paid_for = self.affordable(price, reads)
        if not paid_for:
            raise self._too_small(price)
        seconds, submissions = price.seconds(paid_for), price.submissions(paid_for)
        message = f"{'the next model' if self.quoted else 'this run'} takes at most "
        message += plural(submissions, "submission")
        message += f" and {plural(paid_for, noun)}" if price.each_read else ""
        message += f", or about {seconds_text(seconds)} of {price.what}"
        remedy = None
        if paid_for < reads:
            whole = seconds_text(price.seconds(reads))
            remedy = f"that is what the budget allows; without it the run would take {whole}"
        self.warn(Diagnostic("note", "cost", message, help=remedy))
        self.quoted += seconds
        return paid_for

    def charge(self, estimate: float) -> None:
        self.spent += estimate

    def correct(self, estimate: float, billed: float) -> None:
        """Put what the service `billed` in the place of an `estimate` that was charged."""
        self.spent += billed - estimate
        self._overrun = max(self._overrun, billed / estimate if estimate else 1.0)

    @property
    def report(self) -> dict[str, float | None]:
        return {"budget": self.budget, "quoted_seconds": self.quoted, "spent_seconds": self.spent}

    def _too_small(self, price: JobPrice) -> QgcError:
        least, left = seconds_text(price.seconds(1)), seconds_text(max(0.0, self.left))
        message = f"one submission takes {least} of {price.what}, and the budget leaves {left}"
        return error("budget", message, help="raise --budget")


def unknown_price(sampler: str) -> QgcError:
    message = f"the price of {sampler} is not known, so no budget can be kept"
    return error("budget", message, help="leave it out, and limit the reads or the time")


def seconds_text(seconds: float) -> str:
    return f"{seconds:,.0f} s" if seconds >= 100 else f"{seconds:.3g} s"
