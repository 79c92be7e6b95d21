"""--certificate, judged by examples/verify.py."""

import contextlib
import io
import json
import re
import runpy
import subprocess
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist
from support.command import TOWNS, answer, refusal, run, write

VERIFY = Path(__file__).parents[2] / "examples/verify.py"
N = 60


def verdict(*data):
    arguments = mock.patch.object(sys, "argv", ["verify.py", "proof.json", *data])
    with arguments, contextlib.redirect_stdout(io.StringIO()) as printed, pytest.raises(SystemExit) as ended:
        runpy.run_path(str(VERIFY))
    said = printed.getvalue().partition(":")[0]
    assert ended.value.code == (said != "verified")
    return said


def certificate_of(command):
    result = answer(f"{command} --certificate proof.json")
    return result, json.loads(Path("proof.json").read_text())


@pytest.fixture(autouse=True)
def _files():
    random = np.random.default_rng(0)
    names = [f"p{place}" for place in range(N)]
    points = random.uniform(0, 50, (N, 2)).round(2)
    people = random.integers(1, 9, N)
    np.save("rows.npy", (random.normal(size=(N, 3)) @ random.normal(size=(3, 40))).astype(np.float32))
    np.save("bits.npy", (random.random((N, 30)) < 0.3).astype(np.uint8))
    pd.DataFrame({"name": names, "x": points[:, 0], "y": points[:, 1], "people": people}).to_csv("xy.csv", index=False)
    pd.DataFrame({"name": names, "lon": points[:, 0], "lat": points[:, 1]}).to_csv("earth.csv", index=False)
    sites = pd.DataFrame({"site": names[:20], "x": points[:20, 0], "y": points[:20, 1]})
    sites.assign(cost=random.integers(20, 90, 20), region=list("ab") * 10).to_csv("sites.csv", index=False)

    distances = pd.DataFrame(cdist(points, points).round(1), pd.Index(names, name="client"), names)
    distances.to_csv("wide.csv")

    np.save("near.npy", distances.where(distances < 30, np.inf))
    (distances < 12).astype(int).rename_axis("set").to_csv("marks.csv")

    roads = pd.DataFrame({"source": range(N), "target": np.roll(range(N), -1), "length": random.integers(1, 9, N)})
    roads.to_csv("roads.csv", index=False)
    graph = sparse.csr_array((roads["length"], (roads["source"], roads["target"])), (N, N))
    np.save("paths.npy", shortest_path(graph.toarray(), directed=False))


COMMANDS = {
    "select rows.npy -k 5 --metric cosine": "rows.npy",
    "select rows.npy -k 5 --metric cosine --memory 4KB --solve": "rows.npy",
    "select rows.npy -k 5 --metric dot --solve": "rows.npy",
    "select rows.npy -k 5 --solve": "rows.npy",
    "select rows.npy -k 5 --metric sqeuclidean": "rows.npy",
    "select rows.npy -k 5 --metric manhattan --gap 0.01": "rows.npy",
    "select bits.npy -k 5 --metric jaccard": "bits.npy",
    "select bits.npy -k 5 --metric hamming -q 1": "bits.npy",
    "select xy.csv -k 4 --weight people --memory 4KB --solve": "xy.csv",
    "select earth.csv -k 4 --metric haversine --solve": "earth.csv",
    "locate wide.csv -k 4": "wide.csv",
    "locate wide.csv -k 4 --solve --keep p7": "wide.csv",
    "locate wide.csv -k 4 --solve --radius 12": "wide.csv",
    "locate wide.csv -k 4 --solve --max-distance 19": "wide.csv",
    "locate wide.csv --opening-cost 30 --per-distance 0.5": "wide.csv",
    "locate near.npy -k 4 --solve": "near.npy",
    "locate earth.csv -k 4 --solve": "earth.csv",
    "locate xy.csv -k 4 --weight people --radius 10 --solve": "xy.csv",
    "locate xy.csv --weight people --sites sites.csv --cost cost --budget 170 --solve": "xy.csv sites.csv",
    "locate xy.csv --weight people --sites sites.csv --group region --quota a=1 --quota b=3": "xy.csv sites.csv",
    "locate xy.csv --weight people --sites sites.csv --opening-cost cost -k 5": "xy.csv sites.csv",
    "locate --network roads.csv --undirected -k 4 --solve": "paths.npy",
    "cover marks.csv -k 3 --solve": "marks.csv",
}


@pytest.mark.parametrize("command", COMMANDS)
def test_a_certificate_is_verified_and_an_altered_one_is_not(command):
    data = COMMANDS[command].split()
    result, proof = certificate_of(command)
    assert proof["picks"] == result["indices"]
    assert proof["bound"] == pytest.approx(proof["value"], rel=0.25)
    assert verdict(*data) == "verified"

    better = 0.99 if proof["objective"] == "distance" else 1.01
    alterations = [
        ({"value": proof["value"] * better}, "value"),
        ({"picks": proof["picks"][:-1]}, "value|limits"),
        ({"bound": proof["bound"] / better}, "bound"),
        ({"levels": [0] * len(proof["levels"])}, "bound"),
        ({"k": len(proof["picks"]) - 1}, "limits"),
        ({"weights": [*proof["weights"], 1]}, "limits"),
        ({"weights": [*proof["weights"], 1], "levels": [*proof["levels"], 0]}, "limits"),
    ]
    for altered, claim in alterations:
        Path("proof.json").write_text(json.dumps(proof | altered))
        assert re.fullmatch(f"REJECTED for its ({claim})", verdict(*data)), list(altered)


def test_picks_beyond_a_budget_or_a_quota_are_rejected():
    _, proof = certificate_of("locate wide.csv -k 4 --solve")
    kept = [next(site for site in range(N) if site not in proof["picks"])]
    for altered in {"costs": [1] * N, "budget": 3}, {"quotas": [3]}, {"initial": kept}:
        Path("proof.json").write_text(json.dumps(proof | altered))
        assert verdict("wide.csv") == "REJECTED for its limits"


@pytest.mark.parametrize("limit", ["--radius 0.1", "--max-distance 0.3"])
def test_a_float32_trip_of_just_the_longest_length_counts(limit):
    np.save("tenths.npy", np.float32([[0.1, 0.3], [0.1, 0.9], [0.3, 0.1]]))
    result, _ = certificate_of(f"locate tenths.npy -k 1 --solve {limit} --assignments trips.csv")
    assert result["indices"] == [0]
    assert pd.read_csv("trips.csv")["site"].count() == (2 if "radius" in limit else 3)
    assert verdict("tenths.npy") == "verified"


def test_a_computed_trip_of_just_the_longest_length_counts():
    write("chain.csv", "source,target,length / 0,1,0.1 / 1,2,0.2 / 2,3,0.3 / 3,4,0.3")
    along = np.cumsum([0, 0.1, 0.2, 0.3, 0.3])
    np.save("chain.npy", abs(along[:, None] - along))
    assert certificate_of("locate --network chain.csv --undirected -k 1 --radius 0.3")[0]["value"] == 4
    assert verdict("chain.npy") == "verified"

    write("line.csv", "name,x,y / a,0.1,0 / b,0.4,0 / c,0.7,0")
    assert certificate_of("locate line.csv -k 1 --max-distance 0.3 --solve")[0]["indices"] == [1]
    assert verdict("line.csv") == "verified"


@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean"])
def test_a_total_of_zero_is_verified(metric):
    np.save("copies.npy", np.random.default_rng(0).normal(size=(8, 20)).repeat(3, axis=0))
    assert certificate_of(f"select copies.npy -k 8 --metric {metric}")[1]["value"] == 0
    assert verdict("copies.npy") == "verified"


def test_the_sites_may_have_other_titles():
    pd.read_csv("earth.csv")[:9].rename(columns={"lat": "latitude", "lon": "longitude"}).to_csv("few.csv", index=False)
    certificate_of("locate earth.csv --sites few.csv -k 3 --solve")
    assert verdict("earth.csv", "few.csv") == "verified"


@pytest.mark.parametrize(
    "altered",
    [
        {"k": 1, "picks": [0], "value": 3070, "bound": 3070, "levels": [2e19, 7e16, 3e16]},
        {"picks": [1, 2], "value": 990, "bound": 990, "levels": [12, 6, 4], "initial": [2, 2]},
        {"picks": [1, 2], "value": 990, "bound": 990, "levels": [12, 6, 4], "groups": [-1, 0, 0]},
    ],
)
def test_huge_levels_or_malformed_limits_prove_no_false_claim(altered):
    write("t.csv", "area,North,Centre,South / Ash,5,12,30 / Bay,14,6,18 / Cove,28,15,4")
    write("demand.csv", "area,patients / Cove,90 / Ash,40 / Bay,25")
    _, proof = certificate_of("locate t.csv --demand demand.csv -k 2 --solve")
    assert dict(zip(proof["clients"], proof["weights"], strict=True)) == {"Ash": 40, "Bay": 25, "Cove": 90}
    Path("proof.json").write_text(json.dumps(proof | altered))
    assert verdict("t.csv") == "REJECTED for its bound"


def test_short_distances_keep_their_digits():
    np.save("outlier.npy", [[1e7, 1e7], [0, 0], [1, 0], [0, 1], [1, 1]])
    certificate_of("select outlier.npy -k 2 --solve")
    assert verdict("outlier.npy") == "verified"

    metres_apart = (52, 5) + np.random.default_rng(0).random((N, 2)) / 10**4
    pd.DataFrame(metres_apart, columns=["lat", "lon"]).to_csv("farm.csv", index=False)
    certificate_of("locate farm.csv -k 10 --solve")
    assert verdict("farm.csv") == "verified"


def test_a_long_table_names_the_order_of_its_matrix():
    write("t.csv", "set,item / b,z / b,x / a,y / a,x / c,w")
    _, proof = certificate_of("cover t.csv -k 2 --solve")
    pairs = pd.read_csv("t.csv")
    np.save("t.npy", pd.crosstab(pairs["item"], pairs["set"]).loc[proof["clients"], proof["columns"]])
    assert verdict("t.npy") == "verified"


def test_other_data_is_rejected():
    certificate_of("select rows.npy -k 5 --solve")
    np.save("other.npy", np.load("rows.npy")[::-1])
    assert verdict("other.npy") == "REJECTED for its value"


def test_the_verifier_is_short_and_needs_no_submax():
    certificate_of("locate wide.csv -k 4 --solve")
    code = f"import runpy, sys; sys.modules['submax'] = None; runpy.run_path({str(VERIFY)!r})"
    process = subprocess.run([sys.executable, "-c", code, "proof.json", "wide.csv"], capture_output=True, text=True)
    assert (process.returncode, process.stdout[:8]) == (0, "verified"), process.stderr
    assert len(VERIFY.read_text().splitlines()) < 60


def test_a_note_says_where_branching_proved_more():
    # Halves of the four sets cover all six items, but two whole ones cover five.
    write("t.csv", "set,item / a,1 / a,2 / a,3 / b,1 / b,4 / b,5 / c,2 / c,4 / c,6 / d,3 / d,5 / d,6")
    result, proof = certificate_of("cover t.csv -k 2 --solve")
    assert (result["optimal"], result["value"]) == (True, 5)
    assert proof["bound"] == pytest.approx(6, rel=1e-3)
    assert "the certificate covers the root of the search: no selection exceeds 6" in result["notes"]

    write("t.csv", TOWNS)
    assert "root" not in certificate_of("locate t.csv -k 2 --solve")[0]["notes"]


def test_greedy_keeps_its_picks():
    assert certificate_of("locate wide.csv -k 4")[0]["indices"] == answer("locate wide.csv -k 4")["indices"]


@pytest.mark.parametrize(
    "command",
    [
        "select rows.npy -k 3 --fast",
        "select rows.npy -k 3 --sample 20",
        "select xy.csv -k 3 --score people",
        "locate wide.csv -k 3 --center",
        "locate wide.csv -k 1:3",
        "locate wide.csv -k 3 --capacity 30",
        "locate wide.csv -k 3 --radius 9 --cover-times 2",
        "cover marks.csv --target all",
    ],
)
def test_what_levels_cannot_prove_is_refused_at_once(command):
    assert "--certificate" in refusal(f"{command} --certificate proof.json")


def test_there_is_no_file_if_a_client_is_left_out():
    code, _, err = run("locate wide.csv -k 1 --max-distance 5 --solve --certificate proof.json")
    assert (code, Path("proof.json").exists()) == (2, False)
    assert "some clients are not served" in err


def test_the_file_must_be_json():
    assert "must end in one of .json" in refusal("locate wide.csv -k 3 --certificate wide.csv")
