"""The formulas, the worst-case family and the lower bound of Nemhauser and Wolsey (1978), all exact."""

from ._adversary import Adversary
from ._formulas import guarantee, least_q, max_evaluations, min_evaluations
from ._worst_case import WorstCase

__all__ = ["Adversary", "WorstCase", "guarantee", "least_q", "max_evaluations", "min_evaluations"]
