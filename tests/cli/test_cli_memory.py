"""The command line when memory is short."""

import numpy as np
from scipy.spatial.distance import cdist
from submax._runtime import memory
from support.command import answer, refusal


def test_points_on_a_map_need_no_memory_for_a_matrix(monkeypatch):
    points = np.random.default_rng(0).random((4000, 2))
    distances = cdist(points, points)
    first = distances.sum(axis=1).argmin()
    second = np.minimum(distances, distances[first]).sum(axis=1).argmin()
    monkeypatch.setattr(memory, "_available", lambda: 0)
    np.save("t.npy", points)
    assert answer("select t.npy -k 2")["indices"] == [first, second]


def test_a_lack_of_memory_is_told_in_flags(monkeypatch):
    monkeypatch.setattr(memory, "_available", lambda: 0)
    np.save("t.npy", np.random.default_rng(0).random((4000, 40)))
    message = refusal("select t.npy -k 2")
    assert ("--fast" in message, "memory=" in message) == (True, False)
