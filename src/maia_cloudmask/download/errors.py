"""How a transfer can fail. No message holds a signature or a credential."""

from maia_cloudmask.errors import InputError


class GoneError(Exception):
    """The server does not have the file. Others may still be had."""


class LoginError(InputError):
    """No other file will fare better."""


class TransferError(OSError):
    """A fault that may pass, and has outlasted the retries."""
