"""`forecast`, `what_if` and `staff` on the public logs: their time, and their backtests."""

import os
import sys
from pathlib import Path

import burstq as bq
from harness import digits, duration, heading, row, timed


def public(name: str) -> Path | None:
    folder = os.environ.get("BURSTQ_DATA")
    if folder and (path := Path(folder, name)).exists():
        return path
    print(f"Skipped: {name} is not in the folder that BURSTQ_DATA names.", file=sys.stderr)
    return None


def show(log: str, question: str, seconds: float, backtest, scale: float = 1) -> None:
    naive = ", ".join(f"{name}: {digits(scale * x)}" for name, x in backtest.naive_errors.items())
    error, held = digits(scale * backtest.error), f"{backtest.coverage:.0%}"
    row(log, question, duration(seconds), backtest.cases, error, naive, held)


def main() -> None:
    columns = "Log", "Question", "Time", "Cases", "Error", "Naive errors", "80% bands held"
    heading("Forecasts, scenarios and staffing", *columns)
    for name in ("Hadoop", "SeaMonkey"):
        if path := public(f"gitbugs_{name.lower()}_times.csv"):
            log = bq.read_log(path)
            seconds, found = timed(lambda log=log: bq.forecast(log, "90d", rng=1))
            show(name, "`forecast`, 90 days", seconds, found.backtest)
    if not (path := public("bank_calls_october.tsv")):
        return
    times = {"date": "date", "date_format": "%y%m%d", "arrival": "vru_exit", "wait": "q_time"}
    calls = bq.read_log(path, **times, service="ser_time", abandoned_when={"outcome": "HANG"})
    seconds, found = timed(lambda: bq.what_if(calls, add_servers=1, within=60, rng=1))
    show("Bank", "`what_if`, one more server", seconds, found.backtest, 100)
    seconds, plan = timed(lambda: bq.staff(calls, within=60, share=0.8, rng=1))
    show("Bank", "`staff`, 80% within 60 s", seconds, plan.backtest, 100)

    heading("The bank's second half", "", "Mean wait", "p90", "Gave up", "In time", "Waited")
    for name, x in {"Observed": found.backtest_observed, "Model": found.backtest_predicted}.items():
        shares = x.abandoned_share, x.served_within_share, x.waited_share
        row(name, duration(x.mean_wait), duration(x.p90_wait), *(f"{y:.1%}" for y in shares))
    print(f"\nThe first half's plan serves {plan.backtest_share:.1%} of the second in time.")


if __name__ == "__main__":
    main()
