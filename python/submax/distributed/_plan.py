"""How the work is divided. It follows from the data's size and the options, never from the cluster."""

from __future__ import annotations

from typing import NamedTuple

from .._runtime.formatting import size

#: Bytes that a search keeps for each row, beside its features.
_ROW_OVERHEAD = 96
#: Tasks smaller than memory allows, so that a large cluster has enough of them.
_TASK_ROWS = 1 << 17
_TASK_ROWS_PER_PICK = 16
_FIRST_CLIENTS = 10_000
_FIRST_CLIENTS_PER_PICK = 20
_LATER_CLIENTS = 100_000
_LATER_CLIENTS_PER_PICK = 100


class Plan(NamedTuple):
    partitions: int
    #: How many of its own rows a partition takes as clients.
    first_clients: int
    #: How many rows, drawn from all of X, are the clients of every later round.
    later_clients: int
    #: How many sets of picks one task merges.
    fan_in: int
    #: The bytes that a task may spend on keeping its matrix.
    matrix_bytes: float


def plan(n: int, row_bytes: int, k: int, partitions: int | None, sample: int | None, memory: float) -> Plan:
    """Candidates and clients each get a quarter of `memory`. The rest is for their copies, or for the matrix."""
    per_row = 4 * (row_bytes + _ROW_OVERHEAD)
    capacity = int(min(memory / per_row, n))
    if capacity < min(2 * k, n):
        needed = size(min(2 * k, n) * per_row)
        raise ValueError(f"memory is {size(int(memory))}, but merging two sets of {k:,} picks needs {needed}")
    task_rows = min(capacity, max(_TASK_ROWS, _TASK_ROWS_PER_PICK * k))
    if partitions is None:
        partitions = -(-n // task_rows)
    elif partitions * capacity < n:
        raise ValueError(
            f"with partitions={partitions} a task needs {size(n // partitions * per_row)}, but memory is "
            f"{size(int(memory))}. Use at least {-(-n // capacity):,} partitions, or raise memory"
        )
    later = min(capacity, max(_LATER_CLIENTS, _LATER_CLIENTS_PER_PICK * k, sample or 0))
    if sample is None:
        # A lone partition has no later round to correct its sampling errors.
        sample = later if partitions == 1 else max(_FIRST_CLIENTS, _FIRST_CLIENTS_PER_PICK * k)
    return Plan(
        partitions=min(partitions, n),
        first_clients=sample,
        later_clients=later,
        fan_in=max(2, task_rows // k),
        matrix_bytes=memory / 2,
    )


def pairs(plan: Plan, n: int, k: int) -> tuple[int, int]:
    """About how many pairs one pass computes in the first round, and in all later rounds together."""
    sets = plan.partitions
    merged = 0
    while sets > 1:
        merged += min(n, sets * k)
        sets = -(-sets // plan.fan_in)
    return n * min(plan.first_clients, -(-n // plan.partitions)), merged * plan.later_clients
