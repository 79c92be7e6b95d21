"""Large files of coordinates are answered without a matrix, and as they would be with one."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from submax import io

DATA = os.environ.get("SUBMAX_DATA")


def write_tsplib(kind):
    # Halves make distances that lie just between two whole numbers.
    points = np.random.default_rng(0).integers(30, size=(40, 3 if kind.endswith("3D") else 2)) / 2
    rows = [" ".join(map(str, [number, *point])) for number, point in enumerate(points.tolist(), start=1)]
    Path("t.tsp").write_text("\n".join(["DIMENSION: 40", f"EDGE_WEIGHT_TYPE: {kind}", "NODE_COORD_SECTION", *rows]))


def forbid_a_matrix(monkeypatch):
    monkeypatch.setattr("submax._cli.locations.benchmarks._MOST_NODES_IN_A_MATRIX", 0)
    monkeypatch.delattr(io.TsplibInstance, "distances")


@pytest.mark.parametrize("rounding", ["tsplib", "floor", "none"])
@pytest.mark.parametrize("kind", ["EUC_2D", "EUC_3D", "CEIL_2D", "MAN_2D", "MAN_3D"])
def test_tsplib_without_a_matrix(answer, refusal, monkeypatch, kind, rounding):
    def figures():
        asked = f"t.tsp --rounding {rounding}"
        covered = answer(f"{asked} -k 3 --radius 3.7 --solve --assignments who.csv")["value"]
        assert pd.read_csv("who.csv")["site"].count() == covered
        return [
            covered,
            answer(f"{asked} -k 3 --radius 3 --solve")["value"],
            answer(f"{asked} -k 3 --solve")["total_distance"],
            answer(f"{asked} -k 3 --center --solve")["radius"],
            answer(f"{asked} -k 9 --max-distance 8 --solve")["total_distance"],
            refusal(f"{asked} --radius 1 --cover-times 2 --target all"),
        ]

    write_tsplib(kind)
    expected = figures()
    forbid_a_matrix(monkeypatch)
    assert figures() == pytest.approx(expected)


@pytest.mark.parametrize("kind", ["ATT", "GEO", "MAX_2D"])
def test_other_metrics_keep_their_matrix(answer, monkeypatch, kind):
    write_tsplib(kind)
    expected = answer("t.tsp -k 3")["total_distance"]
    monkeypatch.setattr("submax._cli.locations.benchmarks._MOST_NODES_IN_A_MATRIX", 0)
    assert answer("t.tsp -k 3")["total_distance"] == expected


def test_namibia_is_a_country_and_places_may_have_no_people(answer):
    rows = [
        "31,Ash,NA,17.1,-22.6,9000",
        "57,Bay,NA,14.5,-22.9,0",
        "42,Cove,BW,25.9,-24.6,800",
        "13,Dale,ZA,28.2,-25.7,9",
    ]
    Path("t.csv").write_text("\n".join(["geonameid,name,country,lon,lat,population", *rows]))
    result = answer("t.csv -k 2 --group country --quota NA=0 --solve --assignments who.csv")
    assert sorted(result["labels"]) == ["Cove", "Dale"]
    assert pd.read_csv("who.csv")["site"].count() == 4


@pytest.mark.skipif(DATA is None, reason="SUBMAX_DATA is not set")
def test_the_world_is_read_whole(answer):
    result = answer(f"{Path(DATA, 'geonames', 'cities500.csv.gz')} -k 1 --radius 1")
    assert result["reading"]["rows"] == 234_908
    assert result["reading"]["columns"]["weights"] == ["population"]
