"""Places in GIS files and GeoDataFrames, where the CRS decides how distance is measured."""

import pickle
import sys
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
import submax
from submax import plot
from support.command import advised, answer, refusal, write
from support.locate import euclidean, haversine

GRID = "EPSG:27700"
GENERATOR = np.random.default_rng(0)
# Longitude and latitude.
TOWNS, DEPOTS = (GENERATOR.random((count, 2)) + np.array([-4, 50]) for count in (12, 4))
PEOPLE = GENERATOR.integers(1, 90, 12)
KM = haversine(TOWNS[:, ::-1], TOWNS[:, ::-1])


def layer(points, prefix, **columns):
    names = [f"{prefix}{row}" for row in range(len(points))]
    return gpd.GeoDataFrame({"name": names, **columns}, geometry=gpd.points_from_xy(*points.T), crs=4326)


def towns():
    return layer(TOWNS, "t", population=PEOPLE, area=PEOPLE[::-1] + 0.5, height=PEOPLE**2)


def metres(clients, sites):
    return euclidean(*(each.to_crs(GRID).get_coordinates().to_numpy() for each in (clients, sites)))


def write_zipped_shapefile(frame, path):
    frame.to_file("z.shp")
    with zipfile.ZipFile(path, "w") as archive:
        for part in Path().glob("z.*"):
            archive.write(part)


WRITERS = {
    "t.geojson": lambda frame, path: frame.to_file(path),
    "t.json": lambda frame, path: frame.to_file(path, driver="GeoJSON"),
    "t.gpkg": lambda frame, path: frame.to_file(path),
    "t.shp": lambda frame, path: frame.to_file(path),
    "t.zip": write_zipped_shapefile,
    "t.parquet": lambda frame, path: frame.drop(columns="height").to_parquet(path),
    "native.parquet": lambda frame, path: frame.drop(columns="height").to_parquet(path, geometry_encoding="geoarrow"),
    "t.feather": lambda frame, path: frame.drop(columns="height").to_feather(path),
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("crs", ["EPSG:4326", GRID])
def test_the_crs_decides_the_distance(name, crs):
    WRITERS[name](towns().to_crs(crs), name)
    distances = metres(towns(), towns()) if crs == GRID else KM
    for command in ("locate", "select --weight population"):
        best = answer(f"{command} {name} -k 1")
        assert best["total_distance"] == pytest.approx((PEOPLE @ distances).min())
        assert best["labels"] == [f"t{(PEOPLE @ distances).argmin()}"]
    assert answer(f"locate {name} -k 1 --metric haversine")["total_distance"] == pytest.approx((PEOPLE @ KM).min())


@pytest.mark.parametrize("sites", ["s.gpkg", "s.csv"])
@pytest.mark.parametrize("crs", ["EPSG:4326", GRID])
def test_the_sites_are_brought_into_the_system_of_the_clients(sites, crs):
    towns().to_crs(crs).to_file("t.gpkg")
    layer(DEPOTS, "d").to_crs(3857).to_file("s.gpkg")
    pd.DataFrame({"name": list("ABCD"), "lat": DEPOTS[:, 1], "lon": DEPOTS[:, 0]}).to_csv("s.csv", index=False)
    distances = metres(towns(), layer(DEPOTS, "d")) if crs == GRID else haversine(TOWNS[:, ::-1], DEPOTS[:, ::-1])
    assert answer(f"locate t.gpkg --sites {sites} -k 1")["total_distance"] == pytest.approx((PEOPLE @ distances).min())


def test_coordinates_without_a_crs_are_not_mixed_with_others():
    towns().to_file("t.geojson")
    towns().to_crs(GRID).to_file("t.gpkg")
    layer(DEPOTS, "d").get_coordinates().to_csv("degrees.csv")
    layer(DEPOTS, "d").to_crs(GRID).get_coordinates().to_csv("grid.csv")
    on_earth = (PEOPLE @ haversine(TOWNS[:, ::-1], DEPOTS[:, ::-1])).min()
    on_grid = (PEOPLE @ metres(towns(), layer(DEPOTS, "d"))).min()
    totals = [
        advised("locate t.geojson --sites grid.csv -k 1", f"--sites-crs {GRID}")["total_distance"],
        advised("locate t.geojson --sites degrees.csv -k 1", "--metric haversine")["total_distance"],
        advised("locate t.gpkg --sites degrees.csv -k 1", "--sites-crs EPSG:4326")["total_distance"],
        answer("locate t.gpkg --sites grid.csv -k 1")["total_distance"],
    ]
    assert totals == pytest.approx([on_earth, on_earth, on_grid, on_grid])
    assert "--crs 0 is not known" in refusal("locate grid.csv --crs 0 -k 1")
    assert "--crs does not apply" in refusal("locate t.csv --crs 4326 -k 1", "town,A,B / Ash,1,2")


def test_a_layer_of_trips_is_a_long_table():
    trips = {"origin_id": list("uuvv"), "destination_id": list("ABAB"), "total_cost": [1.5, 4, 5, 1]}
    gpd.GeoDataFrame(trips, geometry=[shapely.LineString([(0, 0), (1, 1)])] * 4, crs=GRID).to_file("t.gpkg")
    assert answer("locate t.gpkg -k 1")["total_distance"] == 5


def test_a_polygon_counts_as_a_point_inside_it():
    ring = shapely.box(0, 0, 900, 900).difference(shapely.box(100, 100, 800, 800))
    gpd.GeoDataFrame({"name": ["ring"]}, geometry=[ring], crs=GRID).to_file("t.gpkg")
    assert "a point inside it" in answer("locate t.gpkg -k 1 -o o.gpkg")["notes"]
    assert ring.contains(gpd.read_file("o.gpkg").geometry[0])
    answer("select t.gpkg -k 1 -o o.gpkg")
    assert ring.equals(gpd.read_file("o.gpkg").geometry[0])


@pytest.mark.parametrize("suffix", ["geojson", "gpkg"])
def test_gdal_reads_the_results_back(suffix):
    towns().to_crs(GRID).to_file("t.gpkg")
    layer(DEPOTS, "d").to_file("s.geojson")
    best = answer(f"locate t.gpkg --sites s.geojson -k 2 --radius 30000 -o o.{suffix} --assignments a.{suffix}")
    sites, clients = gpd.read_file(f"o.{suffix}"), gpd.read_file(f"a.{suffix}")
    assert sites.crs == clients.crs == (GRID if suffix == "gpkg" else "EPSG:4326")
    assert sites["site"].tolist() == best["labels"]
    assert sites.to_crs(4326).get_coordinates().to_numpy() == pytest.approx(DEPOTS[best["indices"]], abs=1e-6)
    assert clients.to_crs(4326).get_coordinates().to_numpy() == pytest.approx(TOWNS, abs=1e-6)
    assert clients.dropna()["weight"].sum() == best["value"]
    assert pyogrio.list_layers(f"o.{suffix}")[0, 0] == "o"


def test_the_places_of_side_files_go_into_the_results():
    towns().to_file("t.geojson")
    layer(DEPOTS, "d")[::-1].to_file("s.geojson")
    minutes = pd.DataFrame(haversine(TOWNS[:, ::-1], DEPOTS[:, ::-1]), towns()["name"], [f"d{j}" for j in range(4)])
    minutes.to_csv("m.csv")
    assert "needs places" in refusal("locate m.csv -k 2 -o o.geojson")
    best = answer("locate m.csv --demand t.geojson --sites s.geojson -k 2 -o o.geojson --assignments a.gpkg")
    assert gpd.read_file("o.geojson").get_coordinates().to_numpy() == pytest.approx(DEPOTS[best["indices"]])
    assert gpd.read_file("a.gpkg").get_coordinates().to_numpy() == pytest.approx(TOWNS)


@pytest.mark.parametrize(("name", "read"), [("o.gpkg", gpd.read_file), ("o.parquet", gpd.read_parquet)])
def test_the_chosen_rows_of_a_layer_keep_their_columns(name, read):
    places = towns().assign(fid=[f"x{row}" for row in range(12)]).to_crs(GRID)
    places.to_file("t.shp")
    picks = answer(f"select t.shp -k 3 -o {name}")["indices"]
    chosen = read(name)
    assert chosen.crs == GRID
    assert chosen.to_wkt().to_dict("records") == places.iloc[picks].to_wkt().to_dict("records")


def test_of_several_layers_one_must_be_named():
    towns().to_file("t.gpkg", layer="towns")
    layer(DEPOTS, "d").to_file("t.gpkg", layer="depots")
    assert "name one with --layer" in refusal("locate t.gpkg -k 1")
    assert answer("locate t.gpkg --layer towns --sites t.gpkg --sites-layer depots -k 1")["labels"][0][0] == "d"


def test_well_known_text_on_a_plane():
    lines = "name,geometry,area / A,POINT (1000 2000),3.5 / B,POINT (4000 2000),1.5 / C,POINT (4000 6000),2.5"
    best = answer("locate t.csv -k 1", lines)
    assert (best["labels"], best["total_distance"]) == (["B"], 7000)
    assert "row 3, column 'geometry': 'POINT (4000' cannot be" in refusal(
        "locate t.csv -k 1", lines.replace(" 2000),1", ",1")
    )
    assert "row 4, column 'geometry': there is no geometry" in refusal(
        "locate t.csv -k 1", lines.replace("POINT (4000 6000)", "")
    )


@pytest.mark.parametrize(
    ("title", "spell", "advice"),
    [
        ("WKT", "POINT ({x} {y})", "--metric haversine"),
        ("geom", "SRID=4326;POINT({x} {y})", None),
        ("lat_lon", "{y}, {x}", None),
        ("LngLat", "[{x}, {y}]", None),
        ("location", "({y}, {x})", "--metric haversine(?= if the latitude comes first)"),
        ("location", "[{x}, {y}]", r"--coordinates \S+ --metric haversine"),
    ],
)
def test_a_place_in_one_cell(title, spell, advice):
    cells = [spell.format(x=x, y=y) for x, y in TOWNS]
    pd.DataFrame({"name": towns()["name"], title: cells, "population": PEOPLE}).to_csv("t.csv", index=False)
    best = answer("locate t.csv -k 1") if advice is None else advised("locate t.csv -k 1", advice)
    assert best["total_distance"] == pytest.approx((PEOPLE @ KM).min())


def test_without_the_extra_the_command_says_what_to_install(monkeypatch):
    towns().to_file("t.geojson")
    write("t.csv", "name,lat,lon,WKT / A,1,2,POINT (2 1)")
    monkeypatch.setitem(sys.modules, "geopandas", None)
    assert 'pip install ".[geo]"' in refusal("locate t.geojson -k 1")
    assert 'pip install ".[geo]"' in refusal("locate t.csv -k 1 -o o.gpkg")
    assert answer("locate t.csv -k 1")["labels"] == ["A"]


@pytest.mark.parametrize("crs", ["EPSG:4326", GRID])
def test_python_reads_a_frame_as_the_command_line_reads_its_file(crs):
    clients = towns().to_crs(crs).set_index("name")
    sites = layer(DEPOTS, "d").to_crs(3857).set_index("name")
    clients.to_file("t.gpkg")
    sites.to_file("s.gpkg")
    expected = answer("locate t.gpkg --sites s.gpkg -k 2 --solve")
    f = submax.FacilityLocation.from_features(sites, clients=clients, weights=clients["population"][::-1])
    for function in (f, pickle.loads(pickle.dumps(f))):
        best = submax.solve(function, 2)
        assert (list(best.labels), best.total_distance) == (
            expected["labels"],
            pytest.approx(expected["total_distance"]),
        )
    assert submax.select(clients.geometry, 1).total_distance == pytest.approx(
        (metres(clients, clients) if crs == GRID else KM).sum(axis=0).min()
    )
    assert plot.site_map(f, best, sites, clients=clients).has_data()


def test_python_names_what_is_wrong_with_a_frame():
    build = submax.FacilityLocation.from_features
    with pytest.warns(RuntimeWarning, match="12 shapes other than points"):
        assert build(towns().to_crs(GRID).buffer(10)).n == 12
    with pytest.raises(ValueError, match="manhattan cannot measure"):
        build(towns(), "manhattan")
    with pytest.raises(ValueError, match="only one of X and clients has a CRS"):
        build(DEPOTS, clients=towns())
    with pytest.raises(ValueError, match=r"X\[1\] \(1\) has no geometry"):
        build(gpd.GeoSeries([shapely.Point(0, 0), None]))
