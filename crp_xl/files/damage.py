"""The message for a file that cannot be made sense of."""

from collections.abc import Iterator
from contextlib import contextmanager

from crp_xl.errors import InputError


class DamagedError(InputError):
    """A file is not what its format says that it should be."""


def damaged(file: str, reason: str) -> DamagedError:
    return DamagedError(
        f"{file} is damaged or incomplete ({reason[:200]}). Open it in its program and save it "
        "again, or download it again."
    )


@contextmanager
def library_reading(file: str) -> Iterator[None]:
    """A library fails on a damaged file in ways of its own; a panic in Rust is no Exception."""
    try:
        yield
    except (KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:
        raise damaged(file, str(error) or type(error).__name__) from None
