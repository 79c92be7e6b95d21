"""Selection on a Dask cluster, for more rows than one machine holds. Needs the extra ``dask``."""

from ._maximize import maximize

__all__ = ["maximize"]
