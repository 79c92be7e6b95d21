"""What to tell a user who lacks an optional dependency."""

from importlib.util import find_spec

_PACKAGES = {"cli": ("pandas", "openpyxl", "pyarrow"), "plot": ("matplotlib",), "geo": ("geopandas", "pyogrio")}


def missing_extra(extra: str, purpose: str) -> str | None:
    """How to install an extra, or None if it is installed."""
    missing = [package for package in _PACKAGES[extra] if find_spec(package) is None]
    if not missing:
        return None
    return f'{purpose} needs {", ".join(missing)}; in the submax source folder, run: pip install ".[{extra}]"'


def require_extra(extra: str, purpose: str) -> None:
    if advice := missing_extra(extra, purpose):
        raise ValueError(advice)
