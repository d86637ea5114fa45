"""What happens when a later version gives a model one more option."""

import dataclasses
import inspect
import json
import shutil
import zipfile
from concurrent.futures import Executor

import pytest

import burstq as bq
from burstq.simulation import migrations
from burstq.sweeps.pieces import model_seeds
from burstq.values import Value
from release.test_stored_files import MODELS, SWEEP, VERSION_1


def with_new_option(value, monkeypatch, **option):
    """The model, as an instance of a class of the same name that has the field `vacation`."""
    name = type(value).__name__
    if "vacation" not in Value._by_name[name].__dataclass_fields__:
        field = ("vacation", float, dataclasses.field(default=0.0, kw_only=True))
        new = dataclasses.make_dataclass(
            name, [field], bases=(type(value),), frozen=True, repr=False
        )
        monkeypatch.setitem(Value._by_name, name, new)
    return Value._by_name[name](**value._arguments(), **option)


def test_a_store_of_version_1_is_reused_after_models_gain_a_field(tmp_path, monkeypatch):
    store = shutil.copytree(VERSION_1 / "store", tmp_path / "store")
    before = bq.sweep(MODELS.values(), **SWEEP, store=store, executor=Executor())
    models = [with_new_option(model, monkeypatch) for model in MODELS.values()]
    # The base class of executors refuses all work.
    after = bq.sweep(models, **SWEEP, store=store, executor=Executor())
    assert [run.model.vacation for run in after] == [0.0] * len(MODELS)
    assert [(x.seed, x.waiting_time) for x in after] == [(x.seed, x.waiting_time) for x in before]


def test_a_new_option_that_is_set_changes_a_models_identity(monkeypatch):
    models = [with_new_option(MODELS["bursty"], monkeypatch, vacation=x) for x in (0.0, 1.0, 2.0)]
    assert len({model_seeds([model], 1)[0] for model in models}) == 3


MM1 = bq.Exponential(0.5), bq.Exponential(1)
PLAIN = [
    *MODELS.values(),
    bq.ContinuousQueue(*MM1),
    bq.ContinuousQueue(*MM1, discipline="edf", deadline=bq.Exponential(1)),
]


@pytest.mark.parametrize("model", PLAIN, ids=repr)
def test_no_engine_and_no_theory_ignores_an_option_that_it_does_not_list(model, monkeypatch):
    model = with_new_option(model, monkeypatch, vacation=1.0)
    with pytest.raises(ValueError, match="no engine simulates vacation"):
        bq.simulate(model, 10)
    modules = bq.theory, bq.theory.approx
    asked = 0
    for question in (getattr(module, name) for module in modules for name in module.__all__):
        parameters = inspect.signature(question).parameters if callable(question) else {}
        if "model" in parameters:
            needed = {name: 0.5 for name, x in parameters.items() if x.default is x.empty}
            with pytest.raises((bq.NoTheoryError, TypeError)) as refusal:
                question(**needed | {"model": model})
            asked += "allows for vacation" in str(refusal.value)
            assert "allows for vacation" in str(refusal.value) or "must be a" in str(refusal.value)
    assert asked > 10


def test_an_older_file_passes_through_each_later_migration(monkeypatch):
    def set_the_seed(document):
        document["replicas"][0]["fields"]["seed"] = 12345

    monkeypatch.setattr(migrations, "STEPS", [*migrations.STEPS, set_the_seed])
    with zipfile.ZipFile(VERSION_1 / "fixed.bq") as archive:
        assert json.loads(archive.read("run.json"))["version"] == 1
    assert bq.load(VERSION_1 / "fixed.bq").seed == 12345
