"""Oracles on Dask, and on a pool of processes."""

import multiprocessing
import os
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pytest
import submax as sm
from support.feature_reference import points, scores


def test_an_oracle_runs_on_the_workers(client):
    X = points("euclidean", 600)
    matrix = scores(X[:20], X[:5], "dot")
    here = os.getpid()

    def score(members):
        assert os.getpid() != here
        return matrix[:, sorted(members)].max(axis=1, initial=0).sum()

    f = sm.Oracle(score, 5)
    twin = sm.FacilityLocation(matrix)
    assert sm.maximize(f, 3, q=1, executor=client).value == pytest.approx(sm.maximize(twin, 3, q=1).value)
    assert sm.tabulate(f, executor=client) == pytest.approx(sm.tabulate(twin))
    assert sm.check(f, executor=client.get_executor()).submodular
    assert not sm.check(sm.Oracle(lambda members: len(members) ** 2, 3), executor=client).submodular


class Model:
    """An oracle that counts how often it is pickled."""

    def __init__(self, scale):
        self.scale = scale
        self.pickled = 0

    def __call__(self, members):
        return self.scale * len(members)

    def __reduce__(self):
        self.pickled += 1
        return Model, (self.scale,)


@pytest.fixture(params=["client", "its executor", "process pool"])
def executor(request, client):
    if request.param != "process pool":
        client.run(lambda folders: sys.path.extend(folders), [str(folder) for folder in Path(__file__).parents[:2]])
        yield client if request.param == "client" else client.get_executor()
        return
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


def test_an_oracle_is_pickled_once_for_all_tasks(executor, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    model = Model(2)
    assert sm.maximize(sm.Oracle(model, 6), 3, executor=executor).value == 6
    assert model.pickled == 1
    model.scale = 3
    assert sm.tabulate(sm.Oracle(model, 6), executor=executor)[-1] == 18
    assert not list(tmp_path.glob("submax-*"))
