"""The ``lockdownlab`` command. Each module here adds its subcommands through ``register``."""

import argparse
import importlib
import io
import pkgutil
import sys
from collections.abc import Sequence

from lockdownlab import __version__
from lockdownlab.errors import LockdownLabError
from lockdownlab.startup import skip_slow_imports

# A script may have shortened these. That must hold when later flags begin with the same letters.
FIRST_FLAGS = {
    "fit": "help cases flows places shapes policy-date lags decay out",
    "plan": "help cases flows places shapes start r0 value-of-life out",
    "simulate": "help edges scenario runs seed out",
    "coursework make": "help roster seed out",
}


def _spelt_out(arguments: Sequence[str]) -> list[str]:
    names = FIRST_FLAGS.get(" ".join(arguments[:1])) or FIRST_FLAGS.get(" ".join(arguments[:2]), "")
    flags = [f"--{name}" for name in names.split()]

    def whole(word: str) -> str:
        start, equals, value = word.partition("=")
        found = [flag for flag in flags if len(start) > 2 and flag.startswith(start)]
        return found[0] + equals + value if len(found) == 1 else word

    return list(map(whole, arguments))


def positive(text: str) -> int:
    """An argparse type: a whole number from 1 up."""
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 up")
    return int(text)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a subcommand, and return its exit code."""
    skip_slow_imports()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a Windows pipe cannot print Greek
    parser = argparse.ArgumentParser(
        prog="lockdownlab", description="Build the Lockdown Lab book, and rerun its models."
    )
    parser.add_argument("--version", action="version", version=f"lockdownlab {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in pkgutil.iter_modules(__path__):
        importlib.import_module(f"{__name__}.{module.name}").register(commands)
    options = parser.parse_args(_spelt_out(sys.argv[1:] if arguments is None else arguments))
    try:
        options.run(options)
    except LockdownLabError as error:
        print(f"lockdownlab: {error}", file=sys.stderr)
        return 1
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        print(f"lockdownlab: {where}{error.strerror or error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("lockdownlab: interrupted", file=sys.stderr)
        return 130
    return 0
