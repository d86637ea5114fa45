import errno
import json
import os
import tracemalloc
import zipfile

import pytest
from hypothesis import given, strategies as st
from scipy import stats

import burstq as bq

MODELS = [
    bq.BurstyQueue(0.5, 0.5, 2.5, n_max=99, aging=0.5, initial_tasks=4),
    bq.DiscreteQueue(bq.Counts([0.5, 0.5]), bq.Batches(0.5, stats.geom(0.5)), discipline="lifo"),
    bq.DiscreteQueue(bq.Zeta(2, n_min=2**52, n_max=2**53), bq.Poisson(0)),
    bq.FixedQueue(3, eta=0.5),
    bq.BakSneppen(10, 2),
]


@pytest.mark.parametrize("model", MODELS, ids=repr)
@pytest.mark.parametrize(("replicas", "records"), [(1, False), (3, True)])
def test_a_run_comes_back_whole(tmp_path, model, replicas, records):
    run = bq.simulate(model, 3000, rng=2**100, replicas=replicas, records=records, warmup=5)
    run.save(tmp_path / "run")
    assert bq.load(str(tmp_path / "run")) == run
    assert [path.name for path in tmp_path.iterdir()] == ["run"]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "run.bq"
    run = bq.simulate(MODELS[0], 1200, rng=1, records=True)
    run.save(path)
    return run, path


@given(st.data())
def test_a_damaged_file_is_refused_or_read_right(saved, data):
    run, path = saved
    content = bytearray(path.read_bytes())
    size = len(content)
    place = data.draw(st.one_of(st.integers(0, size - 1), st.integers(size - 500, size - 1)))
    if data.draw(st.booleans()):
        del content[place:]
    else:
        content[place] ^= data.draw(st.integers(1, 255))
    damaged = path.with_name("damaged.bq")
    damaged.write_bytes(content)
    try:
        result = bq.load(damaged)
    except ValueError as error:
        result = str(error)
    assert result == run or "is not a burstq run, or is damaged" in result


def test_a_newer_format_asks_for_an_upgrade(tmp_path):
    with zipfile.ZipFile(tmp_path / "new", "w") as archive:
        archive.writestr("run.json", json.dumps({"format": "burstq run", "version": 999}))
    with pytest.raises(ValueError, match=r"version 999.*upgrade burstq"):
        bq.load(tmp_path / "new")


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "full"), KeyboardInterrupt()])
def test_a_failed_save_keeps_the_earlier_file(tmp_path, monkeypatch, saved, failure):
    def fail(_):
        raise failure

    (tmp_path / "run").write_text("earlier")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(type(failure)):
        saved[0].save(tmp_path / "run")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_code_is_never_stored(tmp_path):
    own = stats.rv_discrete(values=([0, 1], [0.5, 0.5]))
    run = bq.simulate(bq.DiscreteQueue(own, bq.Bernoulli(1)), 10)
    with pytest.raises(TypeError, match="cannot be stored"):
        run.save(tmp_path / "run")
    assert not list(tmp_path.iterdir())


def test_a_folder_is_refused_with_a_hint(tmp_path):
    with pytest.raises(ValueError, match="or a sweep's store"):
        bq.load(tmp_path)


@pytest.mark.parametrize("size", [0, 7, 2**20, 2**31, 2**32 - 2])
@pytest.mark.parametrize("offset", [20, 24], ids=["packed", "unpacked"])
@pytest.mark.parametrize("find", [bytes.index, bytes.rindex], ids=["document", "array"])
def test_a_piece_with_a_damaged_size_is_computed_again(tmp_path, monkeypatch, find, offset, size):
    def sweep():
        return bq.sweep([bq.FixedQueue(2, p=0.5)], 1000, records=True, store=tmp_path)

    runs = sweep()
    [piece] = tmp_path.glob("*.bq")
    content = piece.read_bytes()
    place = find(content, b"PK\x01\x02") + offset  # in an entry of ZIP's central directory
    piece.write_bytes(content[:place] + size.to_bytes(4, "little") + content[place + 4 :])
    monkeypatch.setattr("burstq._base.memory.usable_bytes", lambda: 0)
    with pytest.warns(RuntimeWarning, match="computing it again"):
        assert sweep() == runs


def test_a_document_that_unpacks_past_its_stated_size_is_not_unpacked(tmp_path):
    with zipfile.ZipFile(tmp_path / "run", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("run.json", bytes(2**26))
        archive.getinfo("run.json").file_size = 100
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="damaged"):
            bq.load(tmp_path / "run")
        assert tracemalloc.get_traced_memory()[1] < 2**25
    finally:
        tracemalloc.stop()
