"""The `submax` command, also run as `python -m submax`."""

import sys
from collections.abc import Sequence

from submax._cli.extras import missing_extra

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line.

    Parameters
    ----------
    arguments : sequence of str, optional
        What follows ``submax``. By default, the arguments of this process.

    Returns
    -------
    int
        The exit code.
    """
    if advice := missing_extra("cli", "the command line"):
        print(f"submax: {advice}", file=sys.stderr)
        return 2
    from submax._cli.application import run

    return run(arguments)


if __name__ == "__main__":
    sys.exit(main())
