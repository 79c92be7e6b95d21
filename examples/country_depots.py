"""Choose depots for the towns of one country, prove how good they are, and draw the map.

Usage: python examples/country_depots.py [TOWNS.csv COUNTRY] [-k DEPOTS] [--gap SHARE] [--map PICTURE]

The file needs the columns name, country, lon, lat and population. GeoNames (geonames.org, CC BY 4.0) has those for
every place of over 500 people, and names a country by a code such as FR. Without a file, the towns are made up.
"""

import argparse

import numpy as np
import pandas as pd
import submax
from submax import plot


def read_towns(path: str, country: str) -> pd.DataFrame:
    # By default, pandas would read NA, which is Namibia, as a missing value.
    world = pd.read_csv(
        path, usecols=["name", "country", "lon", "lat", "population"], keep_default_na=False, na_values=[""]
    )
    return world[world["country"] == country.upper()].fillna({"population": 0})


def made_up_towns(count: int = 6000) -> pd.DataFrame:
    """Many villages and a few cities, around the centers of 60 regions."""
    random = np.random.default_rng(4)
    regions = random.uniform((2, 45), (12, 51), size=(60, 2))
    lon, lat = (random.choice(regions, count) + random.normal(scale=(0.45, 0.3), size=(count, 2))).T
    population = np.round(500 * (1 + random.pareto(1.1, count)))
    names = [f"Town {number}" for number in range(1, count + 1)]
    return pd.DataFrame({"name": names, "lon": lon, "lat": lat, "population": population})


parser = argparse.ArgumentParser(description="Choose depots for the towns of one country.")
parser.add_argument("towns", nargs="?", help="a CSV file with name, country, lon, lat and population")
parser.add_argument("country", nargs="?", help="as the file spells it, such as FR")
parser.add_argument("-k", type=int, default=12, help="how many depots")
parser.add_argument("--gap", type=float, default=0.01, help="stop at this proven gap")
parser.add_argument("--map", default="depots.png", help="the picture to write")
options = parser.parse_args()

if options.towns is None:
    print("No file was given, so the towns are made up.")
    towns, title, credit = made_up_towns(), "made-up towns", ""
elif options.country is None:
    parser.error("name a country after the file, such as FR")
else:
    towns = read_towns(options.towns, options.country)
    title, credit = f"places of {options.country.upper()}", "Places: GeoNames (geonames.org), CC BY 4.0"
    if not towns["population"].any():
        parser.error(f"{options.towns} has no people in the country {options.country}")
    print(credit)

places = towns[["lat", "lon"]]
# Two towns may share a name, and a reader must be able to tell them apart.
names = towns["name"].where(~towns["name"].duplicated(), towns["name"] + " (row " + towns.index.astype(str) + ")")
f = submax.FacilityLocation.from_features(places, "haversine", weights=towns["population"].to_numpy(), labels=names)
depots = submax.solve(f, options.k, gap=options.gap, time_limit=60)
print(f"{len(towns):,} {title} with {towns['population'].sum():,.0f} people; distances are in km")
print(depots)

ax = plot.site_map(f, depots, places)
ax.set_title(f"{len(depots)} depots for {len(towns):,} {title}: {depots.mean_distance:.0f} km for the average person")
ax.set(xlabel=f"longitude\n{credit}".strip(), ylabel="latitude")
ax.figure.savefig(options.map, dpi=150)
