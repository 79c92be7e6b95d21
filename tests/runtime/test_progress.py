"""The bar of a search for a proof shows the gap as it falls."""

import io
import re
import sys

import numpy as np
import pytest
import submax
from submax.__main__ import main
from submax._runtime.progress import ProgressBar

POINTS = np.random.default_rng(0).random((3000, 2))
SEARCHES = {
    "solve": lambda f, **limits: submax.solve(f, 30, **limits),
    "certify": lambda f, **limits: submax.certify(f, range(30), **limits),
    "center": lambda f, **limits: submax.center(f, 30, **limits),
    "frontier": lambda f, **limits: submax.frontier(f, [30], **limits),
}


class Terminal(io.StringIO):
    def isatty(self):
        return True


def gaps_shown(title, screen):
    return [float(gap) for gap in re.findall(rf"\r{title}: [^\r]*gap ([\d.]+)%", screen)]


@pytest.mark.parametrize("verb", SEARCHES)
def test_a_search_shows_its_gap(verb, capsys):
    SEARCHES[verb](submax.FacilityLocation.from_features(POINTS), time_limit=1.5, progress=True)
    gaps = gaps_shown(verb, capsys.readouterr().err)
    assert gaps and gaps == sorted(gaps, reverse=True)


@pytest.mark.parametrize(("flags", "verb"), [([], "solve"), (["--center"], "center")])
def test_locate_shows_it_on_a_terminal(flags, verb, tmp_path, monkeypatch):
    np.savetxt(path := tmp_path / "towns.csv", POINTS, delimiter=",", header="x,y", comments="")
    monkeypatch.setattr("submax._runtime.call._QUIET_SECONDS", 0)
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    assert main(["locate", str(path), "-k", "30", "--time-limit", "1.5", *flags]) == 0
    gaps = gaps_shown(verb, screen.getvalue())
    assert gaps and gaps == sorted(gaps, reverse=True)


@pytest.mark.parametrize(("columns", "words"), [(120, ["best", "bound"]), (80, ["best"]), (40, [])])
def test_a_narrow_terminal_keeps_the_gap(columns, words, capsys):
    bar = ProgressBar("solve")
    bar._tqdm.ncols = columns
    bar.show_text("best distance 1,234,567,890,123.45, bound 1,222,222,222,222.22, gap 1.01%")
    bar._tqdm.refresh()
    line = capsys.readouterr().err.split("\r")[-1].rstrip()
    bar.close()
    assert line.endswith("gap 1.01%")
    assert re.findall("best|bound", line) == words
