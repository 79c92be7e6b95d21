"""The argument parser, and the one place where errors become exit codes."""

from __future__ import annotations

import io
import os
import sys
import traceback
from argparse import ArgumentParser, HelpFormatter, Namespace
from collections.abc import Sequence
from typing import NoReturn

import submax
from submax._cli import threads
from submax._cli.commands import check, cover, dedup, locate, select
from submax._cli.search import INTERRUPTED
from submax._runtime.memory import MemoryRefusal

_BAD_INPUT = 2
# Python's own code for a crash is 1, which here means "not submodular".
_FAULT = 3
_BROKEN_PIPE = 141


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")


class _Formatter(HelpFormatter):
    def _fill_text(self, text: str, width: int, indent: str) -> str:
        """Text of several lines holds commands, which must stay whole to be copied."""
        return text if "\n" in text else super()._fill_text(text, width, indent)


def _epilog(example: str) -> str | None:
    lines = [f"  {line.strip()}" for line in example.strip().splitlines()]
    title = "example:" if len(lines) == 1 else "examples:"
    return "\n".join([title, *lines]) if lines else None


def _parser() -> ArgumentParser:
    description = "Pick the best k of n things, and prove how good the pick is."
    epilog = "submax COMMAND --help shows the options of a command, and examples."
    parser = _Parser(prog="submax", description=description, epilog=epilog, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"submax {submax.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, module in {"select": select, "dedup": dedup, "locate": locate, "cover": cover, "check": check}.items():
        command = commands.add_parser(
            name,
            help=module.SUMMARY,
            description=module.SUMMARY,
            epilog=_epilog(module.EXAMPLE),
            formatter_class=_Formatter,
            allow_abbrev=False,
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run, less_memory=module.LESS_MEMORY)
    return parser


def run(arguments: Sequence[str] | None) -> int:
    """Run one command, and return its exit code."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A label need not fit the terminal's encoding.
    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        if not arguments:
            _parser().print_help(sys.stderr)
            return _BAD_INPUT
        options = _parser().parse_args(arguments)
        options.file = options.files[0] if options.files else options.network
        with threads.limited_to(options.threads):
            return _run_command(options)
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes stdout once more as it exits, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except OSError as error:
        return _report(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except (ValueError, MemoryError) as error:
        return _report(str(error) or "out of memory")
    except Exception:
        traceback.print_exc()
        return _FAULT


def _run_command(options: Namespace) -> int:
    try:
        return int(options.run(options))
    except MemoryRefusal as refusal:
        return _report(f"{refusal.problem}. {options.less_memory}")


def _report(message: str) -> int:
    print("submax:", *message.splitlines(), file=sys.stderr)
    return _BAD_INPUT
