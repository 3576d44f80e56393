"""What goes wrong in a user's own method is bad input, and no bug of ours."""

from collections.abc import Iterator
from contextlib import contextmanager
from traceback import walk_tb

from hybrid_ce.errors import InputError, LimitError

_NOT_THEIRS = ("contextlib", "hybrid_ce", "importlib", "importlib_metadata")


@contextmanager
def blaming(what: str, hint: str) -> Iterator[None]:
    """Turn an exception from a user's code into an `InputError` that says where in that code it came from."""
    try:
        yield
    except (LimitError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"{what}{_place(error)}: {type(error).__name__}: {error}", hint=hint) from error


def _place(error: BaseException) -> str:
    """The last line of the user's package that the exception went through, and not one of a library that it calls."""
    places = {
        str(frame.f_globals.get("__name__")).partition(".")[0]: f" at {frame.f_code.co_filename}:{line}"
        for frame, line in walk_tb(error.__traceback__)
    }
    return next((place for package, place in places.items() if package not in _NOT_THEIRS), "")
