import itertools
from fractions import Fraction

from .. import source
from ..trial import Failure, Trial

SIMILARITIES = ("'cosine'", "'dot'")
SHARES = ("'cosine'", "'jaccard'", "'hamming'")


def dedup(draw, objective):
    rows = objective.rows
    size = objective.ground.size
    is_similarity = rows.metric in SIMILARITIES
    # That of a pair, or nearly, so that rounding matters.
    threshold = float(draw.choice(draw.choice(rows.entries)).value) * draw.choice([1, 1, 1 - 1e-5, 1 + 1e-5, 0.5])
    threshold = min(max(threshold, 0.0), 1.0 if rows.metric in SHARES else threshold)
    if is_similarity and threshold <= 0:
        threshold = 0.5  # The twin has cut off what lies below 0.
    scores = [draw.randrange(4) for _ in range(size)] if draw.chance(0.5) else None
    precedence = [(-(scores or [0] * size)[row], row) for row in range(size)]

    def margins(first, second):
        """The least and the most by which a pair is within the threshold."""
        entry = rows.entries[first][second]
        limit = Fraction(threshold)
        return (entry.low - limit, entry.high - limit) if is_similarity else (limit - entry.high, limit - entry.low)

    def judge(result):
        keep = result.keep.tolist()
        if keep != [row for row in range(size) if result.duplicate_of[row] == -1]:
            yield Failure("keep disagrees with duplicate_of", f"{keep}, {result.duplicate_of}")
        for pair in itertools.combinations(keep, 2):
            if margins(*pair)[0] >= 0:
                yield Failure("two kept rows are duplicates", str(pair))
        for row, twin in enumerate(result.duplicate_of.tolist()):
            if twin >= 0 and (twin not in keep or precedence[twin] > precedence[row]):
                yield Failure("a row names one that should not stay", f"{row}, {twin}")
            if twin >= 0 and margins(row, twin)[1] < 0:
                yield Failure("a row is dropped wrongly", f"{row}, {twin}")

    call = source.call("sm.dedup", rows.points, repr(threshold), rows.metric, scores=scores, threads=1)
    return Trial(call, judge, gives_selection=False)
