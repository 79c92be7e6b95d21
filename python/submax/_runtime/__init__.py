"""What every layer stands on: the compiled core, threads, progress, memory, pickles and the text of numbers."""

# The layers take the core from here. import-linter cannot see a compiled module, and would read
# `from .. import _core` as an import of the whole package.
from .. import _core as _core
