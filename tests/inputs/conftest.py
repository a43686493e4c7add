import re

import pytest

from lockdownlab import your_data
from lockdownlab.errors import LockdownLabError
from lockdownlab.inputs.options import from_flags


@pytest.fixture
def read():
    """Read with a line of flags. ``says`` must be in the notes."""

    def run(flags="", says="", **files):
        result = your_data.read(**files, **from_flags(flags))
        assert re.search(says, "\n".join(result.summary["notes"]))
        return result

    return run


@pytest.fixture
def refused():
    """Expect a refusal that ``says`` this, and give the lines of flags that it prints."""

    def run(says, flags="", **files):
        with pytest.raises(LockdownLabError, match=says) as error:
            your_data.read(**files, **from_flags(flags))
        return re.findall(r"\n  (--.*?)    #", str(error.value))

    return run
