"""The options of select, dedup and rerank. Usage: python benchmarks/curation.py [CASE ...]"""

import re
from functools import partial
from typing import Any

import baselines
import numpy as np
import submax
from common import (
    compare,
    embedding_rows,
    image_rows,
    labelled_images,
    main,
    mixed_embeddings,
    timed,
    unit_rows,
    verdict,
)
from scipy.stats import rankdata

_K = 600
_THRESHOLD = 0.95


def _options(X: np.ndarray, classes: np.ndarray) -> dict[str, dict[str, Any]]:
    """Random scores, and costs that are spread as the lengths of documents are."""
    random = np.random.default_rng(0)
    costs = np.ceil(random.lognormal(5, 1, len(X)))
    return {
        "scores": {"k": _K, "scores": random.random(len(X))},
        "strata": {"k": _K, "strata": classes},
        "toward": {"k": _K, "toward": X[classes < 3][:100]},
        "budget": {"costs": costs, "budget": _K * costs.mean()},
    }


def _data_sets() -> list[tuple[str, np.ndarray, str, np.ndarray]]:
    """The classes of the embeddings are the nearest of ten picks."""
    text = embedding_rows()
    topics = np.unique(submax.select(text, 10, "cosine").assigned, return_inverse=True)[1]
    return [("embeddings", text, "cosine", topics), ("images", image_rows(), "euclidean", labelled_images("train")[1])]


def times() -> None:
    """Each option of select beside the plain call, k=600."""
    for name, X, metric, classes in _data_sets():
        plain = timed(partial(submax.select, X, _K, metric), 2).seconds
        print(f"{name}, plain: {plain:.3g} s")
        for option, arguments in (_options(X, classes) | {"certify": {"k": _K, "certify": True}}).items():
            run = timed(partial(submax.select, X, metric=metric, **arguments), 1 if option == "certify" else 2)
            target = 3 if option == "budget" else 2
            ratio = run.seconds / plain
            proof = "" if run.result.gap is None else f", proven gap {run.result.gap:.2%}"
            print(
                f"{name}, {option}: {run.seconds:.3g} s, {ratio:.2f}x ({verdict(ratio <= target)}){proof}", flush=True
            )


def _greedy(X: np.ndarray, metric: str, arguments: dict[str, Any], pick: submax.Selection) -> tuple[float, float]:
    """The values of `pick` and of exact greedy on the same function. Distances count from 0, and so are negative."""
    if "strata" in arguments:
        classes = arguments["strata"]
        theirs = 0.0
        for each, count in enumerate(np.bincount(classes[pick.indices])):
            own = submax.maximize(submax.FacilityLocation.from_features(X[classes == each], metric), count)
            theirs += own.value if own.total_distance is None else -own.total_distance
        return pick.value if pick.total_distance is None else -pick.total_distance, theirs
    plain = submax.FacilityLocation.from_features(X, metric)
    share, values = 1.0, np.zeros(len(X))
    f: submax.SetFunction = plain
    if "scores" in arguments:
        (factor,) = re.findall(r"\+ (\S+) x", pick.objective)
        share, values = 0.5, float(factor) * (rankdata(arguments["scores"]) - 1) / (len(X) - 1)
        f = share * plain + submax.Modular(values)
    greedy = submax.maximize(f, **{name: value for name, value in arguments.items() if name != "scores"})
    sign = 1 if metric == "cosine" else -1
    ours, theirs = (
        share * sign * len(X) * baselines.mean_score(X, each.indices, metric) + values[each.indices].sum()
        for each in (pick, greedy)
    )
    return ours, theirs


def values() -> None:
    """Each option of select beside exact greedy on the same function; with toward, beside the proven bound."""
    for name, X, metric, classes in _data_sets():
        for option, arguments in _options(X, classes).items():
            pick = submax.select(X, metric=metric, certify=option == "toward", **arguments)
            if pick.gap is None:
                ours, theirs = _greedy(X, metric, arguments, pick)
                share = 1 + (ours - theirs) / abs(theirs)
            else:
                share = 1 - pick.gap
            print(f"{name}, {option}: {share:.2%} (target 99.5%: {verdict(share >= 0.995)})", flush=True)


def toward() -> None:
    """Fashion-MNIST, 100 test images of three classes as targets, k=500: the mean distance of unseen images."""
    X, y = labelled_images("train")
    unseen, unseen_y = labelled_images("t10k")
    random = np.random.default_rng(0)
    shares = []
    for _ in range(12):
        classes = np.sort(random.choice(10, 3, replace=False))
        targets, others = np.split(random.permutation(unseen[np.isin(unseen_y, classes)]), [100])
        picks = submax.select(X, 500, toward=targets).indices
        squares = (X**2).sum(axis=1) - 2 * targets @ X.T + (targets**2).sum(axis=1)[:, None]
        rivals = [picks, np.argsort(squares.min(axis=0))[:500], np.unique(np.argsort(squares, axis=1)[:, :5])]
        ours, nearest, five_each = (_mean_distance(others, X[rows]) for rows in rivals)
        shares.append(np.isin(y[picks], classes).mean())
        print(
            f"classes {classes}: {shares[-1]:.1%} of them (target 90%: {verdict(shares[-1] >= 0.9)}), distance "
            f"{ours:.0f}; the 500 nearest {nearest:.0f}; five for each target {five_each:.0f}, "
            f"{np.isin(y[rivals[2]], classes).mean():.1%} of them",
            flush=True,
        )
    print(f"mean share {np.mean(shares):.1%}")


def _mean_distance(rows: np.ndarray, picks: np.ndarray) -> float:
    squares = (rows**2).sum(axis=1)[:, None] + (picks**2).sum(axis=1) - 2 * rows @ picks.T
    return float(np.sqrt(squares.min(axis=1).clip(0)).mean())


def duplicates() -> None:
    """The embeddings at a cosine of 0.95, beside semhash on the same vectors."""
    from semhash import SemHash

    X = unit_rows(embedding_rows())
    records = [str(row) for row in range(len(X))]
    theirs = timed(lambda: SemHash.from_embeddings(X, records, model=None).self_deduplicate(threshold=_THRESHOLD))
    exact = timed(partial(submax.dedup, X, _THRESHOLD), 2)
    quick = timed(partial(submax.dedup, X, _THRESHOLD, exact=False), 2)
    for name, run, target in (("exact", exact, 2), ("exact=False", quick, None)):
        dropped = f"drops {len(X) - len(run.result.keep):,}, and semhash {len(X) - len(theirs.result.selected):,}"
        compare(name, run.seconds, "semhash", theirs.seconds, target, dropped)


def _with_planted_copies(n: int) -> tuple[np.ndarray, int]:
    """Sums of three embeddings. The last 5% are copies of others, at a cosine from 0.95 to 1."""
    real = unit_rows(embedding_rows())
    random = np.random.default_rng(0)
    planted = n // 20
    X = mixed_embeddings(n, random)
    originals = X[random.choice(n - planted, planted, replace=False)]
    aside = real[random.integers(len(real), size=planted)]
    aside = unit_rows(aside - (aside * originals).sum(axis=1, keepdims=True) * originals)
    cosines = random.uniform(_THRESHOLD + 1e-4, 1, (planted, 1))
    X[-planted:] = cosines * originals + np.sqrt(1 - cosines**2) * aside
    return X, planted


def growth() -> None:
    """dedup with exact=False on 100,000 and on a million rows of 384."""
    seconds = []
    for n in (100_000, 1_000_000):
        X, planted = _with_planted_copies(n)
        run = timed(partial(submax.dedup, X, _THRESHOLD, exact=False))
        found = np.mean(run.result.duplicate_of[-planted:] >= 0)
        seconds.append(run.seconds)
        print(f"n={n:,}: {run.seconds:.3g} s, {run.extra:.0f} MiB, finds {found:.2%} ({verdict(found >= 0.99)})")
    print(f"{seconds[1] / seconds[0]:.3g}x the time (target 15x: {verdict(seconds[1] <= 15 * seconds[0])})")


def _searches(X: np.ndarray, hits: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """The vectors and cosines of the best hits for each of 100 queries, the query itself aside."""
    searches = []
    for query in X[np.random.default_rng(0).choice(len(X), 100, replace=False)]:
        cosines = X @ query
        best = np.argsort(-cosines)[1 : hits + 1]
        searches.append((X[best], cosines[best]))
    return searches


def _trade_off(searches: list[tuple[np.ndarray, np.ndarray]], rerank: Any) -> np.ndarray:
    """For 21 diversities: the picks' mean distance from each other, as 1 less the cosine, and their mean relevance."""
    curve = []
    for diversity in np.linspace(0, 1, 21):
        points = []
        for vectors, relevance in searches:
            picks = rerank(vectors, relevance, 10, diversity=diversity)
            cosines = (vectors[picks] @ vectors[picks].T)[np.triu_indices(10, 1)]
            points.append((1 - cosines.mean(), relevance[picks].mean()))
        curve.append(np.mean(points, axis=0))
    return np.array(curve)


def reranking() -> None:
    """k=10 of the best hits among the embeddings, beside pyversity's default and its MMR."""
    from pyversity import diversify

    X = unit_rows(embedding_rows())
    for hits in (100, 1000):
        searches = _searches(X, hits)
        ours, theirs = (
            timed(lambda call=call, searches=searches: [call(*search, 10) for search in searches], 5).seconds / 100
            for call in (submax.rerank, diversify)
        )
        compare(f"{hits:,} hits", ours, "pyversity", theirs, 1)
        own = _trade_off(searches, submax.rerank)
        mmr = _trade_off(searches, lambda *search, **more: diversify(*search, strategy="mmr", **more).indices)
        shared = mmr[mmr[:, 0] <= own[:, 0].max()][1:]
        leads = np.interp(shared[:, 0], *own.T) - shared[:, 1]
        print(
            f"relevance over MMR at equal diversity: {leads.min():+.4f} to {leads.max():+.4f}, mean {leads.mean():+.4f}"
        )


if __name__ == "__main__":
    main(times, values, toward, duplicates, growth, reranking)
