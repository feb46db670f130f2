"""What the package raises, beside `TypeError`, `ValueError` and `IndexError` for arguments."""


class Error(Exception):
    """The base of the package's own exceptions."""


class ModelError(Error, ValueError):
    """The model cannot be compiled, or does not fit the options."""


class BuildError(Error, RuntimeError):
    """A compiler is missing or failed, or the cache cannot be used."""


class UnavailableError(Error, RuntimeError):
    """What was asked for cannot run here, or not at this size."""


class DeviceError(Error, RuntimeError):
    """The GPU or its driver failed."""


class UrdfWarning(UserWarning):
    """Something in the model is doubtful, whatever its format."""
