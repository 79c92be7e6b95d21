"""The recipes' own code does what their words claim, on several splits of the digits."""

import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import submax as sm
from sklearn.datasets import load_digits
from sklearn.linear_model import LogisticRegression
from sklearn.metrics.pairwise import cosine_similarity
from support.feature_reference import scores, worth

PAGE = (Path(__file__).parents[2] / "docs/recipes.md").read_text("utf-8").partition("## Diverse molecules")[0]


@pytest.fixture(scope="module")
def runs():
    code = "\n".join(re.findall(r"```python\n(.*?)```", PAGE, re.S))
    assert "random_state=0" in code
    spaces = [{} for _ in range(4)]
    for seed, space in enumerate(spaces):
        exec(code.replace("random_state=0", f"random_state={seed}"), space)
    return [SimpleNamespace(**space) for space in spaces]


def accuracy(run, rows):
    return LogisticRegression(max_iter=1000).fit(run.X[rows], run.y[rows]).score(run.X_test, run.y_test)


def by_chance(run, count):
    return np.mean([accuracy(run, np.random.default_rng(seed).choice(len(run.X), count, False)) for seed in range(5)])


def test_a_small_training_set_beats_random_rows(runs):
    assert np.mean([run.model.score(run.X_test, run.y_test) - by_chance(run, len(run.pick)) for run in runs]) > 0.05


def test_the_weights_of_balanced_classes_restore_the_proportions(runs):
    for run in runs:
        weights = np.bincount(run.y[run.balanced.indices], run.balanced.sample_weight)
        assert weights / 50 == pytest.approx(np.bincount(run.y) / len(run.y))


def test_good_rows_score_well_and_spread_further_than_the_best_scores(runs):
    for run in runs:
        picks = run.good.indices
        best = np.argsort(-run.contrast)[: len(picks)]
        assert run.ink[picks].sum() <= 2000
        assert run.contrast[picks].mean() > np.quantile(run.contrast, 0.7)
        assert worth(run.X, picks, "euclidean") > 0.95 * worth(run.X, best, "euclidean")


def test_aimed_rows_are_of_the_examples_digits(runs):
    assert np.mean([np.isin(run.y[run.aimed.indices], [3, 4, 7]) for run in runs]) > 0.9
    for run in runs:
        unseen = run.X_test[np.isin(run.y_test, [3, 4, 7])][20:]
        nearest = np.argsort(-scores(run.X, run.examples, "euclidean").max(axis=1))[:60]
        ours, theirs = (scores(unseen, run.X[rows], "euclidean").max(1).sum() for rows in (run.aimed.indices, nearest))
        assert ours > theirs


def test_active_learning_beats_random_labels(runs):
    assert {len(set(run.labelled)) for run in runs} == {80}
    assert np.mean([accuracy(run, run.labelled) - by_chance(run, 80) for run in runs]) > 0.05


def test_clean_rows_are_near_no_test_row_and_not_near_each_other(runs):
    for run in runs:
        assert len(run.clean) < len(run.unleaked) < len(run.X)
        assert cosine_similarity(run.X[run.clean], run.X_test).max() < 0.98
        assert np.triu(cosine_similarity(run.X[run.clean]), 1).max() < 0.98


def test_reranked_hits_are_less_alike_and_still_relevant(runs):
    for run in runs:
        assert cosine_similarity(run.X[run.shown]).mean() < cosine_similarity(run.X[run.hits[:10]]).mean()
        assert run.relevance[run.shown].mean() > 0.98 * run.relevance[run.hits[:10]].mean()


def test_distinct_rows_with_their_counts_serve_copies_as_well_as_greedy():
    random = np.random.default_rng(0)
    X = load_digits().data[:100][random.integers(100, size=3000)]
    distinct, counts = np.unique(X, axis=0, return_counts=True)
    greedy = sm.maximize(sm.FacilityLocation.from_features(X, "cosine"), 60)
    assert sm.select(distinct, 60, "cosine", weights=counts).value >= 0.9999 * greedy.value
