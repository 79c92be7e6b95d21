"""Who serves whom, as a table."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..._inputs.labeling import Labels
from .readings import Service

if TYPE_CHECKING:
    import pandas


def assignment_frame(service: Service, clients: Labels | None, sites: Labels) -> pandas.DataFrame:
    import pandas

    is_served = service.sites >= 0
    names = pandas.Series([sites[site] if site >= 0 else None for site in service.sites.tolist()], dtype=object)
    # Without a type that has a missing value, whole numbers would become floats.
    names = names.infer_objects() if is_served.all() else names.convert_dtypes()
    columns = {
        "client": np.arange(len(is_served)) if clients is None else list(clients),
        "site": names,
        "distance": np.nan if service.distances is None else service.distances,
        "share": is_served.astype(float),
    }
    return pandas.DataFrame(columns)
