"""Turning a library's failure on a damaged file into a message for the user."""

from collections.abc import Iterator
from contextlib import contextmanager

from jaxvem.errors import InputError


@contextmanager
def on_damage(message: str) -> Iterator[None]:
    """Raise `message` for any failure within, with the library's own words in place of `{cause}`.

    Libraries fail on damaged files with errors of every kind, so no narrower class can be caught.
    """
    try:
        yield
    except (InputError, FileNotFoundError, PermissionError):  # These have better messages of their own.
        raise
    except Exception as error:
        raise InputError(message.format(cause=str(error) or "it is damaged")) from None
