"""Calls that wait for a cluster from within it, where waiting can block what is waited for."""

import asyncio

import dask.array as da
import pytest
import submax as sm
from distributed import Client, get_client


def on_every_thread(client, task):
    futures = [client.submit(task, workers=[worker], pure=False) for worker in client.nthreads()]
    return [future.result(timeout=60) for future in futures]


@pytest.mark.parametrize("passes_client", [False, True])
def test_maximize_within_a_task(client, passes_client):
    def task():
        X = da.from_array([[0.0], [1.0], [2.0], [10.0]], chunks=2)
        return sm.distributed.maximize(X, 2, metric="euclidean", client=get_client() if passes_client else None).labels

    assert on_every_thread(client, task) == [(1, 3), (1, 3)]


def test_an_oracle_is_spread_from_within_a_task(client):
    def task():
        return sm.maximize(sm.Oracle(sum, 4), 2, executor=get_client()).labels

    assert on_every_thread(client, task) == [(3, 2), (3, 2)]


def test_an_asynchronous_client_is_refused(client):
    async def call():
        async with Client(client.scheduler.address, asynchronous=True, set_as_default=False) as awaited:
            sm.distributed.maximize(da.ones((4, 1)), 1, metric="euclidean", client=awaited)

    with pytest.raises(ValueError, match="client is asynchronous"):
        asyncio.run(call())
