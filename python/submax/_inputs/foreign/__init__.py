"""The one adapter for other libraries' arrays, tensors, series, frames and sparse matrices.

`adapt` decides by type what a value is, and with that who owns its memory and what its labels are:

- An array or a tensor is borrowed. Its owner must not change it while a function uses it.
- A torch tensor, or an array that views one, is copied unless it is `lent`: torch may free its memory at any time.
- A series or a frame is copied. Its library may write to memory that it has handed out: pandas 3 protects only live
  frames from each other.

No library is imported: nothing can be of a type whose module is not loaded. A type of any other library is known by
the members that it declares, never by `hasattr`, to which a series or a frame answers with its labels.
"""

from .base import BLOCK, LISTED_BYTES, Array, Foreign, Labels
from .dispatch import adapt, adapt_column, lent, listed, of_axis
from .frames import Frame
from .names import any_wrapped, is_tensor, keyed, unwrapped
from .probing import length
from .sparse import Sparse

__all__ = [
    "BLOCK",
    "LISTED_BYTES",
    "Array",
    "Foreign",
    "Frame",
    "Labels",
    "Sparse",
    "adapt",
    "adapt_column",
    "any_wrapped",
    "is_tensor",
    "keyed",
    "length",
    "lent",
    "listed",
    "of_axis",
    "unwrapped",
]
