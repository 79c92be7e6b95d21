"""Answers that others have published."""

import csv

import numpy as np
import pandas as pd
import pytest
import submax as sm
from submax import io


def published(folder, column, instance, p):
    with open(folder / "answers.csv") as file:
        return next(
            int(row[column]) for row in csv.DictReader(file) if (row["instance"], row["p"]) == (instance, str(p))
        )


def solved(distances, p, optimum, seconds):
    pick = sm.solve(sm.FacilityLocation.from_distances(distances), p, time_limit=seconds)
    assert len(pick) <= p
    assert pick.distance_bound <= optimum <= pick.total_distance
    assert pick.total_distance == distances[:, pick.indices].min(axis=1).sum(dtype=np.float64)
    assert not pick.optimal or pick.total_distance == optimum
    return pick


# Of the largest graphs only one: their shortest paths take too long.
@pytest.mark.parametrize("number", [*range(1, 26), 40])
def test_or_library_p_medians(data, number):
    folder = data / "orlib-pmed"
    name = f"pmed{number}"
    small = number <= 15
    instance = io.read_pmed(folder / f"{name}.txt")
    optimum = published(folder, "optimum", name, instance.p)
    assert solved(instance.distances, instance.p, optimum, None if small else 0.05).optimal or not small


@pytest.mark.parametrize(("name", "p"), [("rl1304", 5), ("rl1304", 100), ("rl1304", 500), ("fl1400", 20)])
def test_tsplib_p_medians(data, name, p):
    distances = io.read_tsplib(data / f"tsplib/{name}.tsp").distances("floor")
    solved(distances, p, published(data / "tsplib", "value", name, p), 0.25)


@pytest.mark.parametrize(("name", "p"), [("pcb3038", 300), ("pcb3038", 500)])
def test_tsplib_optima_whose_gap_lies_in_many_regions(data, name, p):
    distances = io.read_tsplib(data / f"tsplib/{name}.tsp").distances("floor")
    # With several threads, the order of the tree varies, and an unlucky one takes minutes.
    best = sm.solve(sm.FacilityLocation.from_distances(distances), p, threads=1)
    assert best.optimal
    assert (
        best.total_distance
        == distances[:, best.indices].min(axis=1).sum()
        == published(data / "tsplib", "value", name, p)
    )


@pytest.mark.parametrize(
    ("name", "read", "k"), [("scpe1", io.read_scp, 5), ("scp41", io.read_scp, 38), ("rail516", io.read_rail, 134)]
)
def test_no_bound_denies_a_known_cover(data, name, read, k):
    matrix = read(data / f"orlib-scp/{name}.txt").matrix
    pick = sm.solve(sm.Coverage(matrix), k, time_limit=0.2)
    assert pick.upper_bound == pytest.approx(matrix.shape[0], rel=1e-9)
    assert pick.value == np.count_nonzero(matrix[:, pick.indices].sum(axis=1))
    assert pick.optimal == (pick.value == matrix.shape[0])


def test_san_francisco_stores(data):
    path = data / "stores/SF_network_distance_candidateStore_16_censusTract_205_new.csv"
    trips = pd.read_csv(path, dtype={"DestinationName": str})
    distances = trips.pivot(index="DestinationName", columns="name", values="distance")
    demand = trips.groupby("DestinationName")["demand"].first()
    nearest = sm.solve(sm.FacilityLocation.from_distances(distances, demand), 4)
    covering = sm.solve(sm.Coverage.from_distances(distances, 5000, demand), 4)
    assert nearest.optimal and covering.optimal
    assert set(nearest.labels) == set(covering.labels) == {"Store_2", "Store_11", "Store_12", "Store_15"}
    assert nearest.total_distance == pytest.approx(2848268129.7145104, rel=1e-14)
    assert covering.value == 875247
