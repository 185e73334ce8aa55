"""The one exception for input that d65 cannot use."""


class D65Error(ValueError):
    """Bad input. The message is one line that names the file or option, and the cause."""
