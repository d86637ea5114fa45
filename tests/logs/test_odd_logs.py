"""Any log that can be read gets a sound answer from the three questions, or a reason."""

import json

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import burstq as bq

small = st.integers(0, 5)
STATES = st.sampled_from(["served", "served", "gave up", "waiting", "in service"])
COPIES = st.sampled_from([1, 40])
QUESTIONS = {
    "forecast": lambda log: bq.forecast(log, (log.end - log.arrival[0]) / 4 or 1, rng=1),
    "what_if": lambda log: bq.what_if(log, add_servers=1, arrivals=1.5, rng=1),
    "fewer": lambda log: bq.what_if(log, arrivals=0.01, discipline="random", rng=1),
    "staff": lambda log: bq.staff(log, within=0, share=0.5, interval="1d", rng=1),
}


@st.composite
def logs(draw):
    rows = draw(st.lists(st.tuples(small, small, small, small, STATES), min_size=1, max_size=8))
    gap, wait, service, priority, state = map(np.array, zip(*rows * draw(COPIES), strict=True))
    start = np.where(np.isin(state, ["gave up", "waiting"]), np.nan, gap.cumsum() + wait)
    left = gap.cumsum() + wait + service * (state == "served")
    table = {"in": gap.cumsum(), "start": start, "rank": priority, "state": state}
    table["out"] = np.where(np.isin(state, ["waiting", "in service"]), np.nan, left)
    options = {"abandoned_when": {"state": "gave up"}} if "gave up" in state else {}
    options["unit"] = draw(st.sampled_from(["min", "h", "w", "step"]))
    return bq.read_log(
        table, arrival="in", start="start", departure="out", priority="rank", **options
    )


@pytest.mark.parametrize("question", QUESTIONS)
@settings(max_examples=5)
@given(logs())
def test_an_answer_or_a_reason(question, log):
    try:
        answer = QUESTIONS[question](log)
    except ValueError as error:
        reason = str(error)
    else:
        assert "nan" not in str(answer)
        json.dumps(answer.to_dict())
        return
    assert reason.startswith(("a forecast needs", "what_if needs", "staff needs", "staff plans"))
