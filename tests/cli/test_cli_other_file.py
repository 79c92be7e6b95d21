"""The files of --toward and --against: how their columns are matched with the features of the main table."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import submax
from support.command import advised, answer, refusal, write

RANDOM = np.random.default_rng(0)
POINTS = (RANDOM.normal(size=(40, 3)) * [1, 2, 4]).round(3)
OTHERS = (POINTS[:5] + 0.125).round(3)
COMMANDS = {"toward": "select {} -k 4 --fast", "against": "dedup {} --metric euclidean --threshold 1"}


def columns(points, names):
    return pd.DataFrame(points, columns=list(names))


def vectors(points, name):
    return pd.DataFrame({name: points.tolist()})


@pytest.fixture(autouse=True)
def _files(_empty_folder):
    columns(POINTS, "abc").to_csv("columns.csv", index=False)
    columns(POINTS, "abc").to_csv("bare.csv", index=False, header=False)
    vectors(POINTS, "embedding").to_parquet("vectors.parquet")
    np.save("array.npy", POINTS)

    columns(OTHERS, "abc").assign(d=1.5, id=range(5))[["id", "c", "d", "a", "b"]].to_csv("mixed.csv", index=False)
    columns(OTHERS, "ABC").to_excel("upper.xlsx", index=False)
    columns(OTHERS, "abz").to_csv("renamed.csv", index=False)
    columns(OTHERS, "abc").to_csv("plain.csv", index=False, header=False)
    columns(OTHERS[:, ::-1], [f"embedding[{index}]" for index in (2, 1, 0)]).to_csv("spread.csv", index=False)
    vectors(OTHERS, "vec").to_json("vec.jsonl", orient="records", lines=True)
    vectors(OTHERS, "embedding").assign(other=OTHERS[::-1].tolist()).to_parquet("two.parquet")
    vectors(np.ones((5, 4)), "embedding").to_parquet("longer.parquet")
    vectors(np.ones((5, 2)), "embedding").to_parquet("shorter.parquet")
    columns(np.ones((5, 4)) / 2, [f"embedding[{index}]" for index in range(4)]).to_csv("longer.csv", index=False)
    np.save("others.npy", OTHERS)
    np.save("longer.npy", np.ones((5, 4)))


@pytest.fixture(params=COMMANDS)
def option(request):
    return request.param


def command(option, main, other):
    return f"{COMMANDS[option].format(main)} --{option} {other.replace('--', f'--{option}-')}"


def assert_as_in_python(option, found, points=POINTS, others=OTHERS):
    if option == "toward":
        expected = submax.select(points, 4, toward=others)
        assert (found["indices"], found["value"]) == (expected.indices.tolist(), pytest.approx(expected.value))
    else:
        expected = submax.dedup(points, 1, "euclidean", against=others)
        assert len(expected.keep) < len(points)
        assert np.array(found["similarity"], float) == pytest.approx(expected.similarity, nan_ok=True)


@pytest.mark.parametrize(
    ("main", "other"),
    [
        *(("columns.csv", other) for other in ("mixed.csv", "upper.xlsx", "plain.csv", "vec.jsonl", "others.npy")),
        *(("vectors.parquet", other) for other in ("two.parquet", "spread.csv", "vec.jsonl", "others.npy")),
        *((main, other) for main in ("array.npy", "bare.csv") for other in ("others.npy", "vec.jsonl", "plain.csv")),
        ("columns.csv", "renamed.csv --columns a,b,z"),
        ("array.npy", "mixed.csv --columns a,b,c"),
        ("array.npy", "two.parquet --columns embedding"),
    ],
)
def test_the_same_features_in_another_form(option, main, other):
    found = answer(command(option, main, other))
    assert_as_in_python(option, found)
    assert found["reading"][option]["rows"] == len(OTHERS)
    assert f"# {other.split()[0]}: features: " in found["notes"]


@pytest.mark.parametrize(
    ("main", "other", "words"),
    [
        ("columns.csv", "renamed.csv", "lacks 'c' of the features of columns.csv"),
        ("columns.csv", "longer.npy", "4 numbers for each row, but columns.csv has 3 features"),
        ("columns.csv", "mixed.csv --columns a,b", "names 2 columns"),
        ("columns.csv --columns c,a,b", "others.npy", "may be in the order 'c', 'a', 'b'"),
        ("vectors.parquet", "longer.parquet", "have 4 numbers, but those of vectors.parquet have 3"),
        ("vectors.parquet", "longer.csv", "have 4 numbers"),
        ("vectors.parquet", "shorter.parquet", "have 2 numbers"),
        ("vectors.parquet", "renamed.csv", "lacks 'embedding[0]'"),
        ("two.parquet --columns other", "vectors.parquet", "lacks 'other[0]'"),
        ("array.npy", "renamed.csv", "have no names to match"),
        ("array.npy", "two.parquet", "have no names to match"),
        ("array.npy", "longer.parquet", "4 numbers"),
    ],
)
def test_a_mismatch_names_the_file_and_what_differs(option, main, other, words):
    message = refusal(command(option, main, other))
    assert message.startswith(f"submax: {other.split()[0]}: ")
    assert words in message


@pytest.mark.parametrize("main", ["array.npy", "bare.csv"])
def test_some_columns_of_an_array_are_the_same_ones_of_another(option, main):
    found = answer(command(option, f"{main} --columns 3,1", "others.npy"))
    assert_as_in_python(option, found, POINTS[:, [2, 0]], OTHERS[:, [2, 0]])


def test_standardizing_uses_the_main_table(option):
    mean, spread = POINTS.mean(axis=0), POINTS.std(axis=0)
    found = answer(command(option, "columns.csv --standardize", "mixed.csv"))
    assert_as_in_python(option, found, (POINTS - mean) / spread, (OTHERS - mean) / spread)


def test_a_folder_and_the_reading_options_of_its_own(option):
    Path("shards").mkdir()
    for number, part in enumerate([OTHERS[:2], OTHERS[2:]]):
        columns(part, "abc").to_csv(f"shards/{number}.csv", index=False, sep=";", decimal=",")
    assert_as_in_python(option, answer(command(option, "columns.csv", "shards --decimal comma")))
    assert "a part of the input" in refusal(command(option, "columns.csv", "shards") + " -o shards/out.csv")
    assert "would overwrite the input" in refusal(command(option, "columns.csv", "mixed.csv") + " -o mixed.csv")


@pytest.mark.parametrize("own", ["columns a", "sheet first"])
def test_its_options_need_the_file(option, own):
    assert f"without --{option}" in refusal(f"{COMMANDS[option].format('columns.csv')} --{option}-{own}")


def test_names_that_are_numbers_are_not_taken_for_a_row(option):
    columns(POINTS.round() + 2000, ["2001", "2002", "2003"]).astype(int).to_csv("years.csv", index=False)
    columns(OTHERS.round() + 2000, ["2001", "2002", "2003"]).astype(int).to_csv("few.csv", index=False)
    found = advised(command(option, "years.csv --header 1", "few.csv"), rf"--{option}-header 1")
    assert found["reading"][option]["rows"] == len(OTHERS)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("a,b,c / 1,2,3 / 1,,3", "o.csv, row 3, column 'b': the cell is empty"),
        ("a,b,c,b / 1,2,3,4", "columns 2 and 4 are both named 'b'"),
        ("a,b,c", "o.csv"),
    ],
)
def test_faults_are_named(option, lines, words):
    write("o.csv", lines)
    assert words in refusal(command(option, "columns.csv", "o.csv"))


def test_places_in_another_system():
    geopandas = pytest.importorskip("geopandas")
    write("towns.csv", "name,lon,lat / Ash,-3.5,50.7 / Bay,-4.1,50.4 / Cove,-4.5,50.8")
    write("named.csv", "latitude,longitude / 50.4,-4.1")
    write("plane.csv", "x,y / 50.4,-4.1")
    shapes = geopandas.GeoSeries(geopandas.points_from_xy([-3.5, -4.1, -4.5], [50.7, 50.4, 50.8]), crs="EPSG:4326")
    shapes.to_crs("EPSG:27700").to_file("grid.gpkg")
    shapes[1:2].to_crs("EPSG:3857").to_file("mercator.gpkg")
    shapes[1:2].to_file("degrees.geojson")
    for main in ("towns.csv --metric haversine", "grid.gpkg --metric euclidean", "grid.gpkg --metric haversine"):
        for other in ("named.csv", "mercator.gpkg", "degrees.geojson"):
            assert answer(f"dedup {main} --threshold 1 --against {other}")["keep"] == [0, 2]
        assert "plane.csv: this lacks" in refusal(f"dedup {main} --threshold 1 --against plane.csv")
    assert "one known system" in refusal("dedup degrees.geojson --metric euclidean --threshold 1 --against grid.gpkg")
    assert "--metric haversine" in refusal("dedup grid.gpkg --threshold 1")
