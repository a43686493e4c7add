"""The error that the command line reports without a traceback."""


class LockdownLabError(ValueError):
    """Bad input or a failed step. The message names the file, the place and the cause."""
