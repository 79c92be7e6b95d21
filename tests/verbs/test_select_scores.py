"""`select` with scores, a budget, a share for k, labels and a proof."""

import itertools
import pickle
import re

import numpy as np
import pandas as pd
import pytest
import submax as sm
from scipy.stats import rankdata
from sklearn.datasets import load_digits
from support.feature_reference import METRICS, blobs, points, scores, worth

DIGITS = load_digits().data


def site_values(pick, quality, costs=None):
    """As the printed objective has them."""
    values = float(re.search(r"\+ (\S+) x", pick.objective)[1]) * (rankdata(quality) - 1) / (len(quality) - 1)
    return values * costs / costs.mean() if "mean cost" in pick.objective else values


def random_values(n, seed=1):
    return np.random.default_rng(seed).normal(size=n)


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("diversity", [0.2, 0.5])
def test_every_number_is_that_of_the_printed_function(metric, diversity):
    X, quality = points(metric, 120), random_values(120)
    pick = sm.select(X, 9, metric, scores=quality, diversity=diversity, initial=[7])
    plain = sm.FacilityLocation.from_features(X, metric)
    f = diversity * plain + sm.Modular(site_values(pick, quality))
    frame = pick.to_frame()
    assert pick.indices[0] == 7
    assert frame["value"].tolist() == pytest.approx([f(pick.indices[:count]) for count in range(1, 10)])
    assert pick.assigned.tolist() == plain.assign(pick.indices).tolist()
    assert pick.sizes.tolist() == [np.sum(pick.assigned == row) for row in pick.indices]
    if pick.total_distance is not None:
        totals = [-worth(X, pick.indices[:count], metric) for count in range(1, 10)]
        assert frame["total_distance"].tolist() == pytest.approx(totals)


def test_the_ends_of_diversity_are_the_best_scores_and_the_plain_picks():
    quality = random_values(len(DIGITS)).round(1)
    best = sm.select(DIGITS, 50, scores=quality, diversity=0)
    assert best.indices.tolist() == np.argsort(-quality, kind="stable")[:50].tolist()
    assert best.total_distance == pytest.approx(-worth(DIGITS, best.indices, "euclidean"))
    assert sm.select(DIGITS, 50, scores=quality, diversity=1) == sm.select(DIGITS, 50)


def test_only_the_order_of_the_scores_counts():
    quality = random_values(len(DIGITS))
    pick = sm.select(DIGITS, 30, scores=quality)
    for other in (1e6 * quality - 3e7, np.exp(5 * quality), pd.Series(quality), quality.tolist()):
        assert sm.select(DIGITS, 30, scores=other) == pick


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
@pytest.mark.parametrize(("n", "k"), [(400, 10), (400, 60), (1797, 10), (1797, 200)])
def test_the_default_keeps_most_of_both_gains_whatever_n_and_k(metric, n, k):
    X, ranks = DIGITS[:n], np.random.default_rng(0).permutation(n) / (n - 1)
    chance = np.mean([worth(X, np.random.default_rng(seed).choice(n, k, False), metric) for seed in range(10)])
    best, both, plain = (sm.select(X, k, metric, scores=ranks, diversity=share).indices for share in (0, 0.5, 1))
    assert 0.55 < (ranks[both].mean() - 0.5) / (ranks[best].mean() - 0.5) < 0.97
    assert 0.55 < (worth(X, both, metric) - chance) / (worth(X, plain, metric) - chance) < 0.97


@pytest.mark.parametrize("k", [4, 150])
@pytest.mark.parametrize("option", ["scores", "grades", "budget", "both"])
def test_it_is_as_good_as_exact_greedy(k, option):
    X = blobs(5000)
    quality = random_values(5000).round() if option == "grades" else random_values(5000)
    costs = np.ceil(np.exp(4 + random_values(5000, 2)))
    limits = {"costs": costs, "budget": k * costs.mean()} if option in ("budget", "both") else {"k": k}
    pick = sm.select(X, metric="cosine", scores=None if option == "budget" else quality, **limits)
    f = sm.FacilityLocation.from_features(X, "cosine")
    if option != "budget":
        f = 0.5 * f + sm.Modular(site_values(pick, quality, costs))
    assert pick.value == pytest.approx(f(pick.indices))
    assert pick.value >= 0.995 * sm.maximize(f, **limits).value


def test_under_a_budget_the_best_scores_are_not_the_cheapest_rows():
    costs = np.array([1, 1, 1, 1, 4, 4])
    pick = sm.select(points("euclidean", 6), costs=costs, budget=8, scores=[3, 4, 2, 1, 6, 5], diversity=0)
    assert (pick.indices.tolist(), pick.cost) == ([4, 5], 8)


def test_a_budget_is_used_up_and_combines_with_k():
    costs = np.ceil(np.exp(3 + random_values(len(DIGITS))))
    pick = sm.select(DIGITS, costs=costs, budget=900, initial=[int(costs.argmax())][: int(costs.max() < 900)])
    assert pick.cost == costs[pick.indices].sum() <= 900
    assert np.delete(costs, pick.indices).min() > 900 - pick.cost
    assert len(sm.select(DIGITS, 5, costs=costs, budget=900)) == 5
    assert "the budget allows no more" in str(sm.select(DIGITS, 500, costs=costs, budget=100))
    assert "no row fits" in str(sm.select(DIGITS, costs=costs, budget=0.5))


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
@pytest.mark.parametrize("seed", range(8))
def test_the_bound_holds_against_all_subsets(metric, seed):
    X, quality = points(metric, 11, seed=seed), random_values(11, seed)
    pick = sm.select(X, 3, metric, scores=quality, certify=True)
    f = 0.5 * sm.FacilityLocation.from_features(X, metric) + sm.Modular(site_values(pick, quality))
    best = max(map(f, itertools.combinations(range(11), 3)))
    assert pick.indices.tolist() == sm.select(X, 3, metric, scores=quality).indices.tolist()
    assert pick.upper_bound == pytest.approx(best, rel=1e-8)
    assert pick.optimal == (pick.status == "optimal") == (pick.value >= best * (1 - 1e-12))


def test_a_proof_on_real_rows_is_tight_and_the_advice_leads_to_it():
    quality = random_values(len(DIGITS))
    assert str(sm.select(DIGITS, 40, scores=quality)).endswith("for a proof, pass certify=True")
    assert sm.select(DIGITS, 40, scores=quality, certify=True).gap < 0.005
    plain = sm.select(DIGITS, 40, certify=True)
    assert 0.995 * plain.total_distance < plain.distance_bound <= plain.total_distance


@pytest.mark.parametrize(("share", "count"), [(0.05, 10), (np.float32(0.5), 100), (1e-9, 1), (0.999, 200)])
def test_a_share_of_the_rows(share, count):
    assert len(sm.select(DIGITS[:200], share)) == count


def test_sample_weights_have_a_mean_of_one_and_survive_a_pickle():
    pick = pickle.loads(pickle.dumps(sm.select(DIGITS, 25)))
    assert pick.sample_weight == pytest.approx(pick.sizes * 25 / len(DIGITS))
    assert pick.assigned.tolist() == pick.indices[scores(DIGITS, DIGITS[pick.indices], "euclidean").argmax(1)].tolist()
    assert sm.maximize(sm.Modular([1, 2]), 1).sample_weight is None


def test_series_are_matched_to_the_rows():
    X, quality = points("euclidean", 30), random_values(30)
    table = pd.DataFrame({"id": np.arange(30)[::-1], "quality": quality}, index=np.arange(30) * 2)
    expected = sm.select(X, 4, scores=quality).indices.tolist()
    names = [f"row {number}" for number in range(30)]
    picks = [
        sm.select(X, 4, labels=table["id"], scores=table["quality"]),
        sm.select(pd.DataFrame(X, table.index), 4, labels=names, scores=table["quality"][::-1]),
        sm.select(X, 4, labels=names, scores=pd.Series(quality, names)[::-1]),
        sm.select(X, 4, labels=names, scores=dict(zip(names, quality, strict=True))),
    ]
    assert [pick.indices.tolist() for pick in picks] == [expected] * 4
    assert picks[0].labels == tuple(29 - row for row in expected)
    assert picks[1].labels == tuple(names[row] for row in expected)


def test_scores_decide_where_no_pick_adds_anything():
    quality = random_values(3000)
    best = set(np.argsort(-quality)[:5])
    assert set(sm.select(np.ones((3000, 2)), 5, scores=quality).indices) == best
    assert set(sm.select(points("euclidean", 3000), 5, scores=quality, weights=np.zeros(3000)).indices) == best
