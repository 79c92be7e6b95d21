"""Pick the best k of n things, and prove how good the pick is."""

import importlib as _importlib
import os as _os
from types import ModuleType as _ModuleType
from typing import TYPE_CHECKING as _TYPE_CHECKING

from . import _core, matroids
from ._functions.base import SetFunction
from ._functions.colored_matroid import ColoredMatroid
from ._functions.concave import FeatureBased, SaturatedCoverage
from ._functions.coverage import Coverage
from ._functions.facility_location import FacilityLocation
from ._functions.graph_cut import GraphCut
from ._functions.log_determinant import LogDeterminant
from ._functions.modular import Modular
from ._functions.oracle import Oracle
from ._functions.polynomial import BooleanPolynomial
from ._functions.table import Table
from ._results.duplicates import Duplicates
from ._results.frontier import Frontier
from ._results.report import Report, Violation
from ._results.selection import Selection
from ._runtime import pickling as _pickling
from ._verbs.center import center
from ._verbs.certify import certify
from ._verbs.check import check, is_submodular
from ._verbs.cover import cover
from ._verbs.dedup import dedup
from ._verbs.exact_search import Interrupted
from ._verbs.frontier import frontier
from ._verbs.maximize import maximize
from ._verbs.rerank import rerank
from ._verbs.select import select
from ._verbs.solve import solve
from ._verbs.subsets import subsets
from ._verbs.tabulate import tabulate

__all__ = [
    "BooleanPolynomial",
    "ColoredMatroid",
    "Coverage",
    "Duplicates",
    "FacilityLocation",
    "FeatureBased",
    "Frontier",
    "GraphCut",
    "Interrupted",
    "LogDeterminant",
    "Modular",
    "Oracle",
    "Report",
    "SaturatedCoverage",
    "Selection",
    "SetFunction",
    "Table",
    "Violation",
    "center",
    "certify",
    "check",
    "cover",
    "dedup",
    "frontier",
    "is_submodular",
    "matroids",
    "maximize",
    "rerank",
    "select",
    "solve",
    "subsets",
    "tabulate",
]
__version__: str = _core.VERSION

if _TYPE_CHECKING:
    from . import distributed as distributed
    from . import estimators as estimators
    from . import io as io
    from . import plot as plot
    from . import testing as testing
    from . import theory as theory
else:
    _LAZY_MODULES = ("distributed", "estimators", "io", "plot", "testing", "theory")

    def __getattr__(name: str) -> _ModuleType:
        if name in _LAZY_MODULES:
            return _importlib.import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


_pickling.register_results(Frontier, Report, Selection, Violation)

if _level := _os.environ.get("SUBMAX_SIMD"):
    _core.use_simd(_level)
