"""``lockdownlab notebooks``."""

import argparse
from pathlib import Path


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser("notebooks", help="write every notebook as a plain .ipynb")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="where to write")
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> None:
    import nbformat

    from lockdownlab.build import notebooks, plain
    from lockdownlab.files import output_folder, write_whole

    pages = notebooks.every_page()
    with output_folder(options.out, [f"{page}.ipynb" for page in pages]) as draft:
        for page in pages:
            clean = plain.readable(page, notebooks.read(page), lambda _: plain.ELSEWHERE)
            write_whole(draft / f"{page}.ipynb", nbformat.writes(clean))
    print(f"Wrote {len(pages)} notebooks to {options.out}")
