"""``lockdownlab build``."""

import argparse
from pathlib import Path

from lockdownlab.cli import positive


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser("build", help="run the notebooks, write the site and the ledger")
    add = parser.add_argument
    add("--only", metavar="SLUG", help="build a site of this chapter alone")
    add("--quick", action="store_true", help="cut runs and grids; no claim is judged")
    add("--require-real", action="store_true", help="fail rather than use synthetic data")
    add("--out", type=Path, default=Path("_build"), metavar="DIR", help="default: _build")
    add("--jobs", type=positive, metavar="N", help="notebooks at a time; default: one a core")
    add("--update-claims", action="store_true", help="record this run's values and verdicts")
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> None:
    from lockdownlab.build.book import build

    build(
        options.out,
        only=options.only,
        quick=options.quick,
        require_real=options.require_real,
        update_claims=options.update_claims,
        jobs=options.jobs,
    )
