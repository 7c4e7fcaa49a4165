import ast
import json
import re
from pathlib import Path

import pytest

import strongfloor.dashboard
from strongfloor.dashboard.language import words
from strongfloor.dashboard.pages import page_modules
from tests.dashboard.rigs import bearer

FOLDER = Path(strongfloor.dashboard.__file__).parent
_TEXT = r'"((?:[^"\\]|\\.)*)"'
_IN_SCRIPT = re.compile(rf"\bt\((?:[\w.]+ \? {_TEXT} : )?{_TEXT}")


def written_texts():
    """What is given to t() as a literal, or as either of two."""
    for path in FOLDER.rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(call, ast.Call) and getattr(call.func, "id", None) == "t":
                text = call.args[0]
                options = [text.body, text.orelse] if isinstance(text, ast.IfExp) else [text]
                yield from (option.value for option in options if isinstance(option, ast.Constant))
    for path in FOLDER.rglob("*.mjs"):
        for found in _IN_SCRIPT.findall(path.read_text(encoding="utf-8")):
            yield from (json.loads(f'"{text}"') for text in found if text)


def test_every_written_text_has_japanese():
    titles = [page.title for module in page_modules() for page in module.PAGES if page.order is not None]
    texts = {*written_texts(), *titles}
    assert {"Stop", "Next target"} <= texts
    assert sorted(texts - words("ja").keys()) == []


def test_a_translation_fills_the_same_places():
    def places(text):
        return sorted(re.findall(r"\{[^}]*\}", text))

    assert [english for english, japanese in words("ja").items() if places(english) != places(japanese)] == []


@pytest.mark.parametrize(
    ("accepted", "word"), [("ja-JP,ja;q=0.9", "トークン"), ("en", "token"), ("de", "token")]
)
def test_the_server_answers_in_the_readers_language(connect, accepted, word):
    headers = bearer("wrong") | {"Accept-Language": accepted}
    assert word in connect().post("/api/commands", json={"command": "hold"}, headers=headers).json["error"]
