"""The folder that holds a release: writing it for the submax that is installed, and reading it. Run by `record`."""

import json
import pickle
import tempfile
import zipfile
from pathlib import Path

import command_line
import public_names
import specimens
import submax

HERE = Path(__file__).parent
RELEASES = sorted(path.parent for path in HERE.glob("*/names.json"))


def read(release, part):
    return json.loads((release / f"{part}.json").read_text("utf-8"))


def read_pickle(release, name):
    with zipfile.ZipFile(release / "pickles.zip") as archive:
        return archive.read(name)


def write(release):
    with tempfile.TemporaryDirectory() as scratch:
        made = specimens.make_all(Path(scratch))
        # Before they are described: an Adversary changes as it is used.
        pickles = {name: pickle.dumps(specimen) for name, specimen in made.items()}
        parts = {
            "names": public_names.describe(),
            "flags": command_line.flags(),
            "files": command_line.FILES,
            "runs": {line: command_line.run(line, command_line.FILES, Path(scratch)) for line in command_line.RUNS},
            "pickles": {name: specimens.describe(specimen) for name, specimen in made.items()},
        }
    release.mkdir()
    for part, entries in parts.items():
        lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        (release / f"{part}.json").write_text(f"{{\n{lines}\n}}\n", "utf-8")
    with zipfile.ZipFile(release / "pickles.zip", "w") as archive:
        for name, pickled in pickles.items():
            # A ZipInfo has a fixed date.
            archive.writestr(zipfile.ZipInfo(name), pickled, zipfile.ZIP_DEFLATED)


if __name__ == "__main__":
    folder = HERE / submax.__version__
    if folder.exists():
        raise SystemExit(f"{submax.__version__} is recorded already; a new release needs a new version")
    write(folder)
    print(f"recorded {folder}")
