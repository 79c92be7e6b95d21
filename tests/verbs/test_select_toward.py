"""`select` aimed at targets."""

import numpy as np
import pandas as pd
import pytest
import submax as sm
from sklearn.datasets import load_digits
from support.feature_reference import METRICS, blobs, points, scores

DIGITS, CLASSES = load_digits(return_X_y=True)


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
@pytest.mark.parametrize("digits", [(0, 1, 2), (3, 4, 7), (5, 6, 9)])
def test_picks_are_of_the_targets_kind_and_represent_unseen_rows(metric, digits):
    is_held_out = np.arange(len(DIGITS)) % 4 == 0
    X, y = DIGITS[~is_held_out], CLASSES[~is_held_out]
    wanted = np.random.default_rng(0).permutation(DIGITS[is_held_out & np.isin(CLASSES, digits)])
    targets, unseen = wanted[:20], wanted[20:]
    pick = sm.select(X, 60, metric, toward=targets)
    nearest = np.argsort(-scores(X, targets, metric).max(axis=1))[:60]
    assert np.isin(y[pick.indices], digits).mean() >= 0.9
    assert scores(unseen, X[pick.indices], metric).max(1).sum() > scores(unseen, X[nearest], metric).max(1).sum()
    matrix = scores(X, X[pick.indices], metric)
    assert matrix[pick.assigned[:, None] == pick.indices] == pytest.approx(matrix.max(axis=1))
    assert pick.sizes.sum() == pytest.approx(20)


def test_far_more_picks_than_targets_stay_in_their_cluster():
    X = blobs(20_000)
    pick = sm.select(X, 150, "cosine", toward=X[:2])
    assert (scores(X[pick.indices], X[:2], "cosine").max(axis=1) > 0.25).mean() >= 0.95


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("k", [0, 1, 7, 40, 100])
@pytest.mark.parametrize("targets", [1, 90])
def test_there_are_always_k_picks(metric, k, targets):
    pick = sm.select(points(metric, 40), k, metric, toward=points(metric, targets, seed=1), certify=True)
    assert len(set(pick.indices)) == len(pick) == min(k, 40)
    assert pick.upper_bound >= pick.value


def test_quotas_and_initial_rows_may_lie_far_from_the_targets():
    X = np.arange(400.0)[:, None]
    pick = sm.select(X, groups=np.arange(400) // 100, quotas=2, toward=[[3.0]], initial=[399])
    assert sorted(row for row in pick.indices if row >= 100) == [100, 101, 200, 201, 300, 399]
    assert len(pick) == 8


def test_weights_and_scores_count_among_the_rows_that_resemble_the_targets():
    X = np.arange(1000.0)[:, None]
    best = sm.select(X, 3, toward=[[100.0]], scores=np.arange(1000), diversity=0).indices
    assert 100 < best.min() <= best.max() < 150
    assert sm.select(X, 3, toward=[[100.0]], weights=np.arange(1000) > 100).indices.min() > 100


def test_the_columns_of_frames_are_matched_by_name():
    frame = pd.DataFrame(points("euclidean", 200, 3), columns=list("abc"))
    assert sm.select(frame, 5, toward=frame[:4][list("cab")]) == sm.select(frame, 5, toward=frame[:4])
