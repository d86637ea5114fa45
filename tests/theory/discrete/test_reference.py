import mpmath
import pytest

import burstq as bq
from support import reference

ROWS = reference("discrete")


def model_of(params):
    discipline = params.get("discipline", "priority")
    if params["gamma"] is None:
        laws = bq.Bernoulli(params["lam"]), bq.Bernoulli(params["mu"])
        return bq.DiscreteQueue(*laws, discipline=discipline)
    return bq.BurstyQueue(params["lam"], params["mu"], params["gamma"], discipline=discipline)


@mpmath.workdps(40)
def queue_length_in_40_digits(lam, mu, gamma, above, length):
    """Level crossing, with the tail of a batch as 1 minus its head and so never cut off."""
    lam, mu, x = map(mpmath.mpf, (lam, mu, above))
    weights = [1 - lam] + [
        lam * mpmath.mpf(k) ** -gamma / mpmath.zeta(gamma) for k in range(1, 1500)
    ]
    batch, terms = [], [weight * x**k for k, weight in enumerate(weights)]
    for j in range(length + 1):
        batch.append(mpmath.fsum(terms) * ((1 - x) / x) ** j / mpmath.factorial(j))
        terms = [term * (k - j) for k, term in enumerate(terms)]
    at_least = [1 - mpmath.fsum(batch[:j]) for j in range(length + 2)]
    rises = [mu * at_least[j + 1] + (1 - mu) * at_least[j] for j in range(length + 1)]
    mean = lam * mpmath.zeta(gamma - 1) / mpmath.zeta(gamma)
    q = [(mu - mean * (1 - x)) / (mu * batch[0])]
    for m in range(1, length + 1):
        q.append(mpmath.fsum(q[j] * rises[m - j] for j in range(m)) / (mu * batch[0]))
    return float(q[length])


@pytest.mark.parametrize(
    "row", ROWS, ids=lambda row: f"{row['quantity']}{[*row['params'].values()]}"
)
def test_reference_row(row):
    params, quantity, expected = row["params"], row["quantity"], row["value"]
    if quantity.startswith("queue_length"):
        law = bq.theory.queue_length(model_of(params), above=params["above"])
    else:
        law = bq.theory.waiting_time(model_of(params), priority=params.get("priority"))
    if quantity == "queue_length_pmf" and params["gamma"] == 4:
        # The table's P(100) is 4e-5 too low in these two rows.
        exact = queue_length_in_40_digits(**params, length=row["at"][-1])
        assert 3e-5 < 1 - expected[-1] / exact < 5e-5
        expected = [*expected[:-1], exact]
    if quantity.endswith("mean"):
        found = law.mean()
    else:
        found = law.sf(row["at"]) if quantity.endswith("sf") else law.pmf(row["at"])
    assert found == pytest.approx(expected, rel=min(row["rtol"], 1e-6), abs=0)
