"""Running the command line in this process."""

import contextlib
import io
import json
import re
import shlex
from pathlib import Path

from submax.__main__ import main

TOWNS = "town,A,B,C / Ash,1,9,5 / Bay,9,1,5 / Cove,8,7,2"


def write(name, lines):
    """In `lines`, " / " starts a new line."""
    Path(name).write_text(lines.replace(" / ", "\n") + "\n", encoding="utf-8")


def run(command):
    """The exit code, stdout and stderr."""
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as err:
        code = main(shlex.split(command))
    return code, out.getvalue(), err.getvalue()


def answer(command, lines=None):
    """The JSON of a command that succeeds, with its notes, after writing `lines` to t.csv."""
    if lines is not None:
        write("t.csv", lines)
    code, out, err = run(f"{command} --json")
    assert code == 0, err
    return json.loads(out) | {"notes": err}


def refusal(command, lines=None):
    if lines is not None:
        write("t.csv", lines)
    code, out, err = run(command)
    assert (code, out, err.count("\n")) == (2, "", 1), out + err
    return err


def advised(command, advice, lines=None):
    """The answer of a command that stops, once the options in its message that match `advice` are added."""
    message = refusal(command, lines)
    found = re.search(advice, message)
    assert found, message
    return answer(f"{command} {found[0]}")
