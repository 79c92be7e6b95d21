"""Runs any number of cases, or replays one."""

import sys
from pathlib import Path

if __name__ == "__main__":
    # Python puts this folder on the path, but it is a package, which is found from the folder above.
    sys.path[0] = str(Path(__file__).resolve().parent.parent)
    from differential.command import main

    sys.exit(main())
