"""``lockdownlab data``."""

import argparse

from lockdownlab import sources
from lockdownlab.errors import LockdownLabError


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser("data", help="list, fetch or verify the public data")
    actions = parser.add_subparsers(required=True, metavar="ACTION")
    for name, run, purpose in (
        ("list", _list, "show each source, and where it is on this machine"),
        ("fetch", _fetch, "download the sources that are not on this machine"),
        ("verify", _verify, "check that each source is here, with its pinned checksum"),
    ):
        actions.add_parser(name, help=purpose).set_defaults(run=run)


def _list(_: argparse.Namespace) -> None:
    for source in sources.register().values():
        print(f"{source.name}\n  {source.what}\n  {source.publisher}; licence: {source.licence}")
        print(f"  {sources.locate(source) or f'not on this machine: {source.url}'}")


def _fetch(_: argparse.Namespace) -> None:
    _check_each(download=True)


def _verify(_: argparse.Namespace) -> None:
    _check_each(download=False)


def _check_each(*, download: bool) -> None:
    failures = []
    with sources.wait_once_for_each_host():
        for name, source in sources.register().items():
            try:
                if not download and sources.locate(source) is None:
                    raise LockdownLabError(f"{name} is missing: run `lockdownlab data fetch`")
                print(f"ok  {name}  {sources.fetch(name)}", flush=True)
            except LockdownLabError as error:
                failures.append(str(error))
    if failures:
        raise LockdownLabError("\n".join(failures))
