"""How the work is divided. It follows from the data's size and the options, never from the cluster."""

from __future__ import annotations

from typing import NamedTuple

from .._functions.chunkwise import SAMPLED_FOR_A_PICK
from .._runtime.formatting import size
from .._verbs.forecast import SELECT_PASSES, stochastic_passes

#: A region may win this many times its even share of the picks, or with scores any number.
BIDS_FOR_A_PICK = 4
#: With a smaller even share, regions are too rigid a division of the picks.
_FEWEST_PICKS_OF_A_REGION = 4
#: Bytes that a search keeps for each row, beside its features.
_ROW_OVERHEAD = 96
#: Tasks smaller than memory allows, so that a large cluster has enough of them.
_TASK_ROWS = 1 << 17
_TASK_ROWS_PER_PICK = 16
_STOCHASTIC_CLIENTS = 10_000
_LATER_CLIENTS = 100_000
_LATER_CLIENTS_PER_PICK = 100


class Options(NamedTuple):
    """The caller's part in the plan."""

    partitions: int | None
    sample: int | None
    epsilon: float | None
    memory: float


class Plan(NamedTuple):
    partitions: int
    #: Whether partitions are regions that share out the picks, rather than random sets that each make all of them.
    by_regions: bool
    #: How many of its own rows a partition takes as clients, if not all.
    first_clients: int | None
    #: For stochastic greedy in the partitions.
    epsilon: float | None
    #: How many rows are drawn from all of X, as the clients of every merge, or to find the regions.
    later_clients: int
    #: How many sets of picks one task merges.
    fan_in: int
    #: The bytes that a task may spend on its lists or its matrix.
    search_bytes: float

    def picks_of_a_partition(self, k: int) -> int:
        return -(-k // self.partitions) if self.by_regions else k


def plan(n: int, row_bytes: int, k: int, options: Options) -> Plan:
    """Candidates and clients each get a quarter of the memory. The rest is for their copies, or for the search."""
    partitions, sample, epsilon, memory = options
    per_row = 4 * (row_bytes + _ROW_OVERHEAD)
    needed = min(max(k * per_row // 4, 2 * per_row), n * per_row)
    if memory < needed:
        raise ValueError(f"memory is {size(int(memory))}, but a task must hold {k:,} picks, which needs {size(needed)}")
    capacity = int(min(memory / per_row, n))
    task_rows = min(capacity, max(_TASK_ROWS, _TASK_ROWS_PER_PICK * k))
    if partitions is None:
        partitions = -(-n // task_rows)
    elif partitions * capacity < n:
        raise ValueError(
            f"with partitions={partitions} a task needs {size(n // partitions * per_row)}, but memory is "
            f"{size(int(memory))}. Use at least {-(-n // capacity):,} partitions, or raise memory"
        )
    later = min(capacity, max(_LATER_CLIENTS, _LATER_CLIENTS_PER_PICK * k, sample or 0))
    if sample is None and epsilon is not None:
        # A lone partition has no later round to correct its sampling errors.
        sample = later if partitions == 1 else max(_STOCHASTIC_CLIENTS, SAMPLED_FOR_A_PICK * k)
    can_merge = capacity >= min(2 * k, n)
    merges_well = capacity >= min(SAMPLED_FOR_A_PICK * k, n)
    return Plan(
        partitions=min(partitions, n),
        by_regions=not can_merge or (not merges_well and k >= _FEWEST_PICKS_OF_A_REGION * partitions),
        first_clients=sample,
        epsilon=epsilon,
        later_clients=later,
        fan_in=max(2, task_rows // k),
        search_bytes=memory / 2,
    )


def pairs(plan: Plan, n: int, k: int) -> float:
    """About how many pairs all tasks compute, the last pass included."""
    partition_rows = -(-n // plan.partitions)
    clients = min(plan.first_clients or n, partition_rows)
    if plan.epsilon is None:
        first: float = SELECT_PASSES * plan.partitions * clients * min(plan.picks_of_a_partition(k), partition_rows)
    else:
        first = stochastic_passes(plan.epsilon) * n * clients
    if plan.by_regions:
        return (1 + BIDS_FOR_A_PICK) * first + n * k
    merges = (plan.partitions - 1) / (plan.fan_in - 1)
    return first + SELECT_PASSES * merges * plan.later_clients * k + n * k
