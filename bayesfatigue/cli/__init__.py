"""The `bayesfatigue` command: thin commands over the public API."""

import argparse
import atexit
import gc
import io
import os
import re
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from bayesfatigue._version import __version__
from bayesfatigue.cli.commands import COMMANDS
from bayesfatigue.cli.options import joined_critical
from bayesfatigue.errors import FatigueWarning, InputError
from bayesfatigue.views.output import BAD_INPUT, as_json


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **options)
        # argparse would take a stress of -1e2 for a flag.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"error: {message}. See `{self.prog} --help`.\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="bayesfatigue",
        description="Fatigue tests in, failure probability with its uncertainty out.",
        epilog="Exit status: 0 done, 2 bad input, 3 the fit failed its diagnostics.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, (configure, purpose) in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose)
        configure(command)
        command.add_argument("--json", action="store_true", help="print one JSON object")
        command.set_defaults(command=name)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:  # A short process of its own: collecting among fresh imports finds nothing.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):  # A console may lack σ.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    args = _parser().parse_args(joined_critical(sys.argv[1:] if argv is None else argv))
    try:
        command = import_module(f"bayesfatigue.cli.{args.command}")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", FatigueWarning)
            for kind in (DeprecationWarning, PendingDeprecationWarning, FutureWarning):
                warnings.simplefilter("ignore", kind)  # One library's word to another's authors.
            output = command.run(args)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 130
    messages = list(dict.fromkeys(str(warning.message) for warning in caught))
    _print(as_json({**output.values, "warnings": messages}) if args.json else output.text)
    for message in messages:
        print(f"warning: {message}", file=sys.stderr)
    return output.status


def _print(text: str) -> None:
    try:
        print(text, flush=True)
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
