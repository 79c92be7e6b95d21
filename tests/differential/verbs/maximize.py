from .. import source
from ..claims.optimum import judge_selection
from ..limits import draw_limits, with_initial
from ..trial import Failure, Refusal, Trial


def maximize(draw, objective):
    limits = with_initial(draw, draw_limits(draw, objective.ground))
    only_k = limits.budget is None and limits.quotas is None
    q = draw_q(draw, limits)
    epsilon = None
    if draw.chance(0.25 if only_k and not q else 0.01):
        epsilon = draw.choice([0.01, 0.3, 0.9])
    options = limits.options() | {
        "q": q or None,
        "fill": draw.chance(0.2) or None,
        "epsilon": epsilon,
        "seed": epsilon and draw.randrange(100),
    }
    compares_threads = draw.chance(0.2)

    def judge(result):
        yield from judge_selection(result, objective, limits)
        if compares_threads:
            other = source.run(source.call("sm.maximize", "f", **options, threads=2), f=objective.function)
            if other.indices.tolist() != result.indices.tolist():
                yield Failure("threads change the picks", f"{result.indices}, but {other.indices} with threads=2")

    refusal = max(
        Refusal.of_set(limits, limits.initial),
        Refusal.due_if(q and limits.k is not None and q >= limits.k - len(limits.initial)),
        Refusal.due_if(epsilon and (q or not only_k)),
    )
    return Trial(source.call("sm.maximize", "f", **options, threads=1), judge, refusal)


def draw_q(draw, limits):
    """The size of the starts: small enough to be quick, and only now and then too large for k."""
    n = limits.ground.n
    if n > 50 or draw.chance(0.6):
        return 0
    q = draw.randint(1, 3) if n < 12 else 1
    if limits.k is None or draw.chance(0.05):
        return q
    return max(0, min(q, limits.k - len(limits.initial) - 1))
