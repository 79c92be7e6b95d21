"""Everything that the manual shows is run: its pages, the docstrings and the examples.

The `python` and `console` blocks of a page run in order, in one namespace and one empty folder. A `text` block right
after a `python` block is what that block prints. In a `console` block, a line that starts with `$ ` is a command, and
the lines below it are its stderr and stdout together.
"""

import ast
import doctest
import importlib
import io
import os
import re
import shlex
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from types import ModuleType

import pytest
import submax
from submax.__main__ import main

ROOT = Path(__file__).parents[2]
PACKAGE = Path(submax.__file__).parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
SOURCES = [path for path in sorted(PACKAGE.rglob("*.py")) if ">>>" in path.read_text("utf-8")]
# text_embeddings.py needs a pretrained model, and verify.py a certificate. Each has tests of its own.
EXAMPLES = [path for path in sorted(ROOT.glob("examples/*.py")) if path.stem not in ("text_embeddings", "verify")]

BLOCK = r"(?:(?!```).*\n)*"
FENCE = re.compile(rf"^```(?P<language>\w*)\n(?P<code>{BLOCK})```$(?:\s*```text\n(?P<output>{BLOCK})```$)?", re.M)
COMMAND = re.compile(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", re.M)
# With nothing for a shell to expand and no module:function to import, a command needs no process of its own.
PLAIN_COMMAND = re.compile(r"submax( +[\w./=,%-]+)+")


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


def run_command(command):
    if PLAIN_COMMAND.fullmatch(command):
        with redirect_stdout(io.StringIO()) as printed, redirect_stderr(printed), suppress(SystemExit):
            main(command.split()[1:])
        return printed.getvalue()
    if os.name != "posix":
        pytest.skip("the commands are written for a POSIX shell")
    python = shlex.quote(sys.executable)
    script = f'python() {{ {python} "$@"; }}; submax() {{ {python} -m submax "$@"; }}; {command}'
    script = script.replace(" examples/", f" {shlex.quote(str(ROOT))}/examples/")
    return subprocess.run(script, shell=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8").stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_a_page_shows_what_its_code_prints(page, monkeypatch):
    # As at the prompt: other processes can unpickle what the page defines, and have no script to import again.
    prompt = ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", prompt)
    text = page.read_text("utf-8")
    for block in FENCE.finditer(text):
        line = text.count("\n", 0, block.start()) + 1
        if block["language"] == "python":
            with redirect_stdout(io.StringIO()) as printed:
                exec(compile("\n" * line + block["code"], str(page), "exec"), vars(prompt))
            if block["output"] is not None:
                assert printed.getvalue() == block["output"], f"{page.name}, line {line}"
        elif block["language"] == "console":
            assert block["code"].startswith("$ "), f"{page.name}, line {line}: output without a command"
            for command, shown in COMMAND.findall(block["code"]):
                assert run_command(command) == shown, f"{page.name}, line {line}: {command}"


@pytest.mark.parametrize("source", SOURCES, ids=lambda path: path.relative_to(PACKAGE).as_posix())
def test_docstring_examples(source):
    parts = source.relative_to(PACKAGE.parent).with_suffix("").parts
    module = importlib.import_module(".".join(parts).removesuffix(".__init__"))
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    for node in ast.walk(ast.parse(source.read_text("utf-8"))):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and (docstring := ast.get_docstring(node)):
            name = getattr(node, "name", module.__name__)
            line = node.body[0].lineno - 1
            runner.run(doctest.DocTestParser().get_doctest(docstring, vars(module), name, str(source), line))
    assert runner.tries
    assert not runner.failures


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.name)
def test_an_example_runs(example):
    process = subprocess.run([sys.executable, example], capture_output=True, text=True)
    assert process.returncode == 0, process.stderr
    if example.name == "digits.py":
        assert f"```text\n{process.stdout}```" in (ROOT / "README.md").read_text("utf-8")
        assert Path("digits.png").is_file()
