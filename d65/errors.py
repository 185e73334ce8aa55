"""The one exception for input that d65 cannot use."""


class D65Error(ValueError):
    """Bad input. The message is one line that names the file or option, and the cause."""


def printable(text: str) -> str:
    """One safe line for a terminal: a file's name may hold newlines or escape codes."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def explained(error: Exception) -> str:
    """One line for the user. A fault of d65's own is named, so that it can be reported."""
    if isinstance(error, D65Error):
        return str(error)
    return f"{type(error).__name__}: {error}".splitlines()[0]
