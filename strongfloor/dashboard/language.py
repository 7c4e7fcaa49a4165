"""English is written in the code; each file of translations/<language>/ maps it to another language."""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from flask import has_request_context, request

LANGUAGES = ("en", "ja")

_TRANSLATIONS = Path(__file__).parent / "translations"


def language() -> str:
    """The page sends its reader's choice as Accept-Language."""
    return request.accept_languages.best_match(LANGUAGES, "en") if has_request_context() else "en"


@cache
def words(code: str) -> Mapping[str, str]:
    table: dict[str, str] = {}
    for path in sorted((_TRANSLATIONS / code).glob("*.json")):
        table |= json.loads(path.read_text(encoding="utf-8"))
    return table


def t(text: str, /, **values: object) -> str:
    """`text` in the reader's language, with its {places} filled. Unknown text is left as it is."""
    translated = words(language()).get(text, text)
    return translated.format(**values) if values else translated
