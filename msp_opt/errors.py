"""The two ways in which a call can fail, each with its exit code."""


class InputError(ValueError):
    """Bad input or usage (exit code 2). The message is one line: place, found, allowed."""


class CheckError(Exception):
    """A check failed (exit code 1): a certificate proves nothing, or a speed limit was broken."""
