"""The example that sites depots, on a file of the user's. `test_docs.py` runs it without one."""

import os
import subprocess
import sys
from pathlib import Path

EXAMPLE = Path(__file__).parents[2] / "examples" / "country_depots.py"
TOWNS = """\
geonameid,name,country,lon,lat,population
1,Ash,NA,17.1,-22.6,9000
2,Ash,NA,14.5,-22.9,700
3,Bay,NA,14.6,-22.7,0
4,Cove,BW,25.9,-24.6,800
"""


def run(folder, *arguments):
    (folder / "towns.csv").write_text(TOWNS)
    command = [sys.executable, EXAMPLE, "towns.csv", *arguments]
    return subprocess.run(command, cwd=folder, env=os.environ | {"MPLBACKEND": "agg"}, capture_output=True, text=True)


def test_namibia(tmp_path):
    printed = run(tmp_path, "NA", "-k", "2").stdout
    assert all(words in printed for words in ("CC BY 4.0", "3 places of NA with 9,700 people", "proven optimal"))
    assert (tmp_path / "depots.png").exists()


def test_a_country_that_the_file_lacks(tmp_path):
    assert "no people in the country FR" in run(tmp_path, "FR").stderr
