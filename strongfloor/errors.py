"""Errors that reach the user as a message, never as a traceback, and the wording that messages share."""

import unicodedata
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
    by_plain_form = {_plain(candidate): candidate for candidate in names}
    if nearest := get_close_matches(_plain(name), by_plain_form, n=1):
        return f'Did you mean "{by_plain_form[nearest[0]]}"?'
    if not names:
        return "None is defined."
    more = ", ..." if len(names) > _MOST_NAMES_LISTED else "."
    return f"Use one of: {', '.join(names[:_MOST_NAMES_LISTED])}{more}"


def _plain(name: str) -> str:
    """Without capitals, or the full-width letters of a Japanese keyboard."""
    return unicodedata.normalize("NFKC", name).lower()


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
