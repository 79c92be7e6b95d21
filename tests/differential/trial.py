"""One call of a verb, and how its outcome is judged."""

import dataclasses
import enum
from collections.abc import Callable


class Refusal(enum.IntEnum):
    """Whether a call deserves to be refused. Of several reasons, the highest counts."""

    WRONG = 0
    ALLOWED = 1
    DUE = 2

    @classmethod
    def due_if(cls, condition):
        return cls.DUE if condition else cls.WRONG

    @classmethod
    def of_set(cls, limits, indices):
        """What a call deserves that is given these elements as chosen."""
        if limits.surely_allow(limits.ground.mask(indices)):
            return cls.WRONG
        return cls.ALLOWED if limits.possibly_allow(indices) else cls.DUE


@dataclasses.dataclass(frozen=True)
class Failure:
    #: The claim that is false. Failures are counted by it.
    kind: str
    evidence: str


@dataclasses.dataclass(frozen=True)
class Trial:
    #: The call, on a function named `f`.
    source: str
    #: Takes the result, and yields a `Failure` for each false claim.
    judge: Callable
    refusal: Refusal = Refusal.WRONG
    gives_selection: bool = True
