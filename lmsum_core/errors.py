"""The errors that lmsum expects. Each message names the place, the cause and the fix."""


class LmsumError(Exception):
    """Base of every expected failure."""


class InputError(LmsumError, ValueError):
    """The data cannot be read, or cannot be clustered as asked."""


class OptionError(LmsumError, ValueError):
    """An option is unknown, has a bad value or contradicts another."""


class OracleError(LmsumError):
    """An oracle cannot run, failed or gave a bad answer."""


class StorageError(LmsumError):
    """The cache or the output folder cannot be read or written."""
