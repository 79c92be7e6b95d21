import numpy as np
import pytest
import submax as sm
from sklearn.metrics.pairwise import cosine_similarity

HITS = np.random.default_rng(0).normal(size=(60, 5))
RELEVANCE = np.random.default_rng(1).random(60)


def naive(vectors, relevance, k, diversity):
    kernel = np.eye(len(vectors)) + cosine_similarity(vectors)
    scaled = (relevance - relevance.min()) / np.ptp(relevance)
    picks = []

    def value(rows):
        volume = np.linalg.slogdet(kernel[np.ix_(rows, rows)])[1]
        return (1 - diversity) * scaled[rows].sum() + diversity * volume / np.log(4 / 3)

    for _ in range(k):
        picks.append(max(set(range(len(vectors))) - set(picks), key=lambda row: value([*picks, row])))
    return picks


@pytest.mark.parametrize("diversity", [0, 0.2, 0.5, 0.95])
@pytest.mark.parametrize("layout", [np.array, np.float32, np.asfortranarray, np.ndarray.tolist])
def test_it_is_greedy_on_the_documented_formula(diversity, layout):
    assert sm.rerank(layout(HITS), RELEVANCE, 12, diversity).tolist() == naive(HITS, RELEVANCE, 12, diversity)


def test_the_scale_of_scores_and_vectors_does_not_matter():
    lengths = np.arange(1, 61)[:, None]
    assert sm.rerank(HITS * lengths, 40 * RELEVANCE - 90, 9).tolist() == sm.rerank(HITS, RELEVANCE, 9).tolist()


def test_few_hits_equal_scores_and_zero_vectors():
    assert sm.rerank([], [], 3).tolist() == sm.rerank(HITS, RELEVANCE, 0).tolist() == []
    assert sm.rerank(np.empty((0, 4)), np.empty(0), 3).dtype == np.int64
    assert sm.rerank([[1, 0], [1, 0], [0, 1], [0, 0]], [2, 2, 2, 2], 10**30).tolist() == [0, 2, 1, 3]
