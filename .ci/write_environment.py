"""Write environment.yml from the lock file, so that conda installs the same versions."""

from pathlib import Path

HEAD = """\
# Written by `make lock` from requirements.lock.
name: lockdownlab
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - .
"""

root = Path(__file__).resolve().parents[1]
pins = (root / "requirements.lock").read_text().splitlines()
(root / "environment.yml").write_text(HEAD + "".join(f'      - "{pin}"\n' for pin in pins))
