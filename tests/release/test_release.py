"""Whatever worked in a recorded release still works. If a test here fails, mend the code, never the record."""

import io
import pickle

import command_line
import public_names
import pytest
import specimens
from differences import losses, signature_losses
from recording import RELEASES, read, read_pickle

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


def each_entry(part):
    cases = [
        pytest.param(release, key, recorded, id=f"{release.name}: {key}")
        for release in RELEASES
        for key, recorded in read(release, part).items()
    ]
    return pytest.mark.parametrize(("release", "key", "recorded"), cases)


def test_the_releases_are_recorded():
    assert {"0.1.0", "0.2.0"} <= {release.name for release in RELEASES}


@each_release
def test_names_parameters_and_defaults(release):
    assert list(losses(read(release, "names"), public_names.describe())) == []


@each_release
def test_commands_and_flags(release):
    assert list(losses(read(release, "flags"), command_line.flags())) == []


@each_entry("runs")
def test_exit_codes_json_keys_and_columns(release, key, recorded, tmp_path):
    assert list(losses(recorded, command_line.run(key, read(release, "files"), tmp_path))) == []


def test_a_fault_has_its_own_exit_code(tmp_path):
    class Faulty(io.StringIO):
        def write(self, text):
            raise RuntimeError

    (tmp_path / "values.txt").write_text("0\n2\n2\n3\n")
    assert command_line.exit_code(["check", str(tmp_path / "values.txt")], Faulty()) == 3


@each_entry("pickles")
def test_a_pickle_is_whole(release, key, recorded):
    loaded = pickle.loads(read_pickle(release, key))
    pickled_again = pickle.dumps(loaded)
    if isinstance(recorded, dict) and recorded.get("has a bound") is False:
        # To gain one is no loss.
        recorded = {name: value for name, value in recorded.items() if name != "has a bound"}
    assert list(losses(recorded, specimens.describe(loaded))) == []
    assert list(losses(recorded, specimens.describe(pickle.loads(pickled_again)))) == []
    assert repr(loaded) and str(loaded)
    if hasattr(loaded, "_repr_html_"):
        assert loaded._repr_html_()


@pytest.mark.parametrize(
    ("signature", "expected"),
    [
        ("(f, k=1, *, q=0)", []),
        ("(f=None, k=1, q=0, more=2, *, other=3, **rest)", []),
        ("(f, k=1)", ["q is gone"]),
        ("(f, more=2, k=1, *, q=0)", ["k has moved"]),
        ("(f, *, k=1, q=0)", ["k was positional or keyword, and is keyword-only"]),
        ("(f, /, k=1, *, q=0)", ["f was positional or keyword, and is positional-only"]),
        ("(f, k=2, *, q)", ["k=1 is now k=2", "q=0 is now q"]),
        ("(f, k=1, *, q=0, more)", ["more is new and required"]),
    ],
)
def test_only_a_compatible_signature_passes(signature, expected):
    assert list(signature_losses("(f, k=1, *, q=0)", signature)) == expected


def test_only_additions_pass():
    old = {"a": {"b": [1.0, None]}, "c": 1}
    assert list(losses(old, {"a": {"b": [1.0, None], "new": 2}, "c": 1})) == []
    assert list(losses(old, {"a": {"b": [1.1, None]}})) == ["/a/b/0 was 1.0, and is 1.1", "/c is gone"]
    assert list(losses(old, {"a": {"b": [1.0]}, "c": 1})) == ["/a/b was [1.0, None], and is [1.0]"]
