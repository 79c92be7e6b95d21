"""A set function that is a Python function, and how that function is called."""

from .function import Oracle

__all__ = ["Oracle"]
