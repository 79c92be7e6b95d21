"""Each test runs in a folder with the sample files."""

import json
import shlex

import pandas as pd
import pytest
from submax.__main__ import main
from support.locate import DEMAND, FACTS, TIMES, write


@pytest.fixture(autouse=True)
def _samples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(times=TIMES, demand=DEMAND, facts=FACTS)
    long = pd.read_csv("times.csv").melt("town", var_name="site", value_name="minutes")
    long.rename(columns={"town": "client"}).to_csv("long.csv", index=False)


@pytest.fixture
def answer(capsys):
    def answer(command):
        code = main(["locate", *shlex.split(command), "--json"])
        printed = capsys.readouterr()
        assert code == 0, printed.err
        return json.loads(printed.out) | {"notes": printed.err}

    return answer


@pytest.fixture
def refusal(capsys):
    def refusal(command):
        code = main(["locate", *shlex.split(command)])
        printed = capsys.readouterr()
        assert (code, printed.out, printed.err.count("\n")) == (2, "", 1), printed
        return printed.err

    return refusal
