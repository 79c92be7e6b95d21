"""`submax locate` on files of coordinates."""

import tracemalloc
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from submax import plot
from support.locate import euclidean, haversine, write


@pytest.fixture(params=["haversine", "euclidean"])
def places(request):
    """Writes clients.csv and sites.csv, and gives their distances and the demand."""
    generator = np.random.default_rng(0)
    clients, sites = (generator.random((count, 2)) * 3 + [50, -2] for count in (60, 7))
    weights = generator.integers(1, 90, 60)
    first, second = ("Lat", "Lon") if request.param == "haversine" else ("x", "y")
    columns = {"name": [f"c{row}" for row in range(60)], first: clients[:, 0], second: clients[:, 1], "pop": weights}
    pd.DataFrame(columns).to_csv("clients.csv", index=False)
    pd.DataFrame({second: sites[:, 1], first: sites[:, 0], "depot": list("ABCDEFG")}).to_csv("sites.csv", index=False)
    return (haversine if request.param == "haversine" else euclidean)(clients, sites), weights


def test_two_files_of_coordinates_agree_with_brute_force(answer, places):
    matrix, weights = places
    both = "clients.csv --sites sites.csv --solve"
    nearest = [matrix[:, pair].min(axis=1) for pair in combinations(range(7), 2)]
    assert answer(f"{both} -k 2")["total_distance"] == pytest.approx(min(weights @ each for each in nearest))
    assert answer(f"{both} -k 2 --center")["radius"] == pytest.approx(min(each.max() for each in nearest))

    radius = float(np.quantile(matrix, 0.2))
    best = answer(f"{both} -k 2 --radius {radius} --assignments out.csv -o chosen.csv")
    assert best["value"] == max(weights @ (each <= radius) for each in nearest)
    lengths = matrix[:, best["indices"]]
    is_covered = lengths.min(axis=1) <= radius
    assigned = pd.read_csv("out.csv").dropna()
    assert assigned["site"].tolist() == np.array(best["labels"])[lengths.argmin(axis=1)][is_covered].tolist()
    assert assigned["distance"].tolist() == pytest.approx(lengths.min(axis=1)[is_covered])
    assert pd.read_csv("chosen.csv")["weight"].sum() == best["value"]


def test_the_radius_that_is_advised_reaches_the_clients_that_are_named(answer, refusal, places):
    nearest = places[0].min(axis=1)
    message = refusal(f"clients.csv --sites sites.csv --radius {nearest.max() * 0.999} --target all")
    assert f" of c{nearest.argmax()};" in message
    radius = message.split("--radius ")[1].split()[0]
    assert float(radius) == pytest.approx(nearest.max())
    assert answer(f"clients.csv --sites sites.csv --radius {radius} --target all")["value"] == places[1].sum()


@pytest.mark.parametrize("radius", [None, 0.9])
@pytest.mark.usefixtures("places")
def test_a_map_gets_both_kinds_of_places_and_the_radius(answer, monkeypatch, radius):
    calls = []
    monkeypatch.setattr(plot, "site_map", lambda _, __, points, **more: calls.append(more | {"points": points}))
    answer(f"clients.csv --sites sites.csv -k 2 --map map.png {'' if radius is None else f'--radius {radius}'}")
    frame = pd.read_csv("clients.csv")
    assert calls[0]["clients"] == pytest.approx(frame[["x", "y"] if "x" in frame else ["Lon", "Lat"]].to_numpy())
    assert (calls[0]["points"].shape, calls[0].get("radius")) == ((7, 2), radius)


@pytest.mark.parametrize("options", ["", "--radius 60"], ids=["median", "radius"])
def test_a_map_is_drawn(answer, options):
    write(clients="name,lat,lon\na,50,0\nb,50.2,0.1\nc,53,1\n", sites="name,lat,lon\nHub,50.1,0\nFar,40,0\n")
    answer(f"clients.csv --sites sites.csv -k 1 --map map.svg {options}")
    assert "<!-- Hub -->" in Path("map.svg").read_text()


def test_covering_coordinates_needs_no_dense_matrix(answer):
    generator = np.random.default_rng(0)
    for name, count in (("clients", 20_000), ("sites", 1_000)):
        pd.DataFrame(generator.random((count, 2)), columns=["x", "y"]).to_parquet(f"{name}.parquet")
    answer("times.csv -k 1 --radius 1")  # Imports are not to be counted.
    tracemalloc.start()
    try:
        best = answer("clients.parquet --sites sites.parquet -k 1 --radius 0.02 --assignments out.parquet")
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert best["labels"][0].startswith("row ")
    assert peak < 20_000 * 1_000


@pytest.mark.parametrize(
    ("header", "options", "total"),
    [
        ("name,x,y", "", 3),
        ("name,Easting,Northing", "", 3),
        ("name,POINT_X,POINT_Y", "", 3),
        ("name,x,y", "--metric haversine", 333.585),
        ("name,Longitude (E),Latitude (N)", "", 333.585),
        ("name,store_lng,store_lat", "", 333.585),
        ("Ort,Länge,Breite", "", 333.585),
        ("name,u,v", "--coordinates u,v", 3),
        ("name,u,v", "--coordinates v,u --metric haversine", 333.585),
    ],
)
def test_one_file_of_places(answer, header, options, total):
    write(places=f"{header}\na,100,0\nb,101,0\nc,103,0\n")
    best = answer(f"places.csv -k 1 {options}")
    assert (best["labels"], best["total_distance"]) == (["b"], pytest.approx(total, rel=1e-5))


def test_places_are_named_by_two_columns_and_joined_to_demand(answer):
    write(places="City,State,lat,lon\nPortland,Oregon,45.5,-122.7\nPortland,Maine,43.7,-70.3\nSalem,Oregon,44.9,-123\n")
    assert answer("places.csv -k 1")["labels"] == ["Portland, Oregon"]
    write(places="town,x,y\nAsh,0,0\nBay,1,0\nCafé,2,0\nDale,3,0\n")
    assert answer("places.csv --demand demand.csv -k 1")["labels"] == ["Ash"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,a,b\nu,52.52,13.40\nv,48.14,11.58\nw,53.55,9.99\n", "look like coordinates; pass --coordinates a,b"),
        ("name,depot_x,depot_y\nu,1,2\nv,3,4\n", "may be coordinates or sites"),
        ("name,x,y,z,demand\nu,1,2,3,1\nv,3,4,1,2\n", "pass --format coordinates"),
        ("name,lat,lon,A,B,demand\nu,1,2,3,4,1\nv,3,4,1,7,2\n", "or name the sites with --columns"),
        ("name,lat,lon,patients\nu,1,2,<5\nv,3,4,<5\nw,3,5,70\n", "column 'patients': '<5' is not a number"),
        ("name,lat,lon\nu,1,2\nv,95,4\n", "row 3, column 'lat': '95' is not a latitude"),
        ("name,lat,lon\nu,1,2\nv,,4\n", "row 3, column 'lat': the cell is empty"),
        ("name,lat,lon\nu,1,2\nv,3,4\nu,5,6\n", "'u' is also in row 2"),
    ],
)
def test_doubtful_places_are_refused(refusal, content, message):
    write(places=content)
    assert message in refusal("places.csv -k 1")


def test_an_unknown_amount_beside_places_is_a_note(answer):
    write(places="name,lat,lon,Besucher\nu,1,2,10\nv,3,4,30\n")
    assert "pass --weight Besucher" in answer("places.csv -k 1")["notes"]
    assert answer("places.csv -k 1 --weight Besucher")["labels"] == ["v"]


def test_degrees_and_a_plane_do_not_mix(refusal):
    write(clients="name,lat,lon\nu,1,2\n", sites="name,x,y\nA,2,1\n")
    assert "not of one kind" in refusal("clients.csv --sites sites.csv -k 1")
