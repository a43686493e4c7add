"""Print what a release promises to keep. Run it on the release, and save it as VERSION.json."""

import importlib
import inspect
import json
import re

from lockdownlab import paths
from lockdownlab.build import notebooks
from lockdownlab.ledger import claims
from lockdownlab.rerun.parameters import declared

AUTOMODULE = re.compile(r"automodule:: (\S+)\n +:members:(.*)")


def public():
    """Each name that the API pages list, with its object."""
    for page in sorted((paths.book_root() / "book/api").glob("*.md")):
        for path, listed in AUTOMODULE.findall(page.read_text(encoding="utf-8")):
            module = importlib.import_module(path)
            own = [n for n, x in vars(module).items() if getattr(x, "__module__", "") == path]
            for name in re.findall(r"\w+", listed) or getattr(module, "__all__", own):
                found = getattr(module, name)
                yield f"{path}.{name}", found
                for member, value in vars(found).items() if inspect.isclass(found) else ():
                    yield f"{path}.{name}.{member}", value


def arguments(found):
    if not callable(found) or (inspect.isclass(found) and issubclass(found, Exception)):
        return []
    return [
        "*" * (p.kind == p.KEYWORD_ONLY)
        + name
        + "=" * (p.default is not p.empty or p.kind == p.VAR_KEYWORD)
        for name, p in inspect.signature(found).parameters.items()
    ]


def results(page):
    path = paths.book_root() / f"tests/notebooks/baselines/{page}.json"
    if not path.exists():  # a page without code
        return ""
    baseline = json.loads(path.read_bytes())
    return " ".join(f"{kind}:{name}" for kind in ("claim", "glue") for name in baseline[kind])


def snapshot():
    pages = notebooks.every_page()
    return {
        "api": {name: " ".join(arguments(x)) for name, x in public() if "._" not in name},
        "parameters": {
            f"{page} {name}": [p.default, p.allowed]
            for page in pages
            for name, p in declared(notebooks.read(page)).items()
        },
        "results": {page: results(page) for page in pages},
        "claims": {c: " ".join(x.id for x in claims.load(c)) for c in notebooks.chapters()},
    }


if __name__ == "__main__":
    print(json.dumps(snapshot(), indent=1))
