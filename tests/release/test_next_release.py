"""Today's code can be recorded, and its pickles will outlast a move of the private modules."""

import copy
import inspect
import pickle
import pickletools
import re
import subprocess
import sys
import typing

import numpy as np
import pandas
import public_names
import pytest
import recording
import specimens
import submax as sm
from differences import losses
from numpy.typing import ArrayLike, NDArray

EXPORTED = public_names.exported()
#: Types that submax imports only for type checkers, to stay light. `list` stands in for those of other packages.
DEFERRED = {"pandas": pandas, "ArrayLike": ArrayLike, "NDArray": NDArray}
DEFERRED |= dict.fromkeys(["Axes", "Client", "csc_array"], list)


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    folder = tmp_path_factory.mktemp("releases") / "next"
    script = "import pathlib, sys, recording; recording.write(pathlib.Path(sys.argv[1]))"
    subprocess.run([sys.executable, "-c", script, folder], cwd=recording.HERE, check=True)
    return folder


def test_every_public_class_has_a_specimen(release):
    recorded = {path for specimen in recording.read(release, "pickles").values() for path in specimen["classes"]}
    assert recorded == {path for path, value in EXPORTED.items() if inspect.isclass(value)}


def test_new_pickles_are_whole_and_name_only_public_paths(release):
    for name, recorded in recording.read(release, "pickles").items():
        pickled = recording.read_pickle(release, name)
        texts = [argument for _, argument, _ in pickletools.genops(pickled) if isinstance(argument, str)]
        paths = [text for text in texts if text.startswith("submax")]
        assert paths, name
        assert [path for path in paths if re.search(r"[.:]_", path)] == [], name
        assert list(losses(recorded, specimens.describe(pickle.loads(pickled)), name)) == []


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
def test_copies_are_whole(duplicate, tmp_path):
    for name, specimen in specimens.make_all(tmp_path).items():
        twin = duplicate(specimen)
        assert type(twin) is type(specimen)
        assert specimens.describe(twin) == specimens.describe(specimen), name


def test_a_deep_copy_of_an_instance_has_its_own_arrays():
    instance = sm.io.PMedianInstance(np.zeros((2, 2)), 1)
    assert not np.shares_memory(copy.deepcopy(instance).distances, instance.distances)


class Depots(sm.FacilityLocation):
    pass


def test_a_users_subclass_is_pickled_under_its_own_name():
    assert type(pickle.loads(pickle.dumps(Depots.from_distances([[1, 2]])))) is Depots


@pytest.mark.parametrize("path", EXPORTED)
def test_source_and_type_hints_can_be_read(path):
    value = EXPORTED[path]
    assert re.search(rf"^(class|def) {value.__name__}\b", inspect.getsource(value), re.M)
    for part in [value, *functions_of(value)]:
        assert typing.get_type_hints(part, localns=DEFERRED).keys() >= inspect.get_annotations(part).keys()


def functions_of(value):
    if not inspect.isclass(value):
        return []
    found = [getattr(value, name) for name in ["__init__", *public_names.members(value)]]
    found = [each.fget if isinstance(each, property) else each for each in found]
    return [each for each in found if inspect.isfunction(each) or inspect.ismethod(each)]
