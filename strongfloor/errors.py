"""Errors that reach the user as a message, never as a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_NAMES_LISTED = 20


class StrongfloorError(Exception):
    """Something failed. The message names the place, the cause and the cure."""

    exit_code = 1


class InputError(StrongfloorError, ValueError):
    """A plan, a file or an argument is wrong, and nothing was changed."""

    exit_code = 2


def suggest(name: str, known: Iterable[str]) -> str:
    """The cure for a name that is not among `known`: the nearest one, or the choices."""
    names = list(known)
    by_lower_case = {candidate.lower(): candidate for candidate in names}
    if nearest := get_close_matches(name.lower(), by_lower_case, n=1):
        return f'Did you mean "{by_lower_case[nearest[0]]}"?'
    if not names:
        return "None is defined."
    more = ", ..." if len(names) > _MOST_NAMES_LISTED else "."
    return f"Use one of: {', '.join(names[:_MOST_NAMES_LISTED])}{more}"
