"""The manual's links lead somewhere, and its commands and options exist."""

import re
from pathlib import Path

import pytest
import typer

from strongfloor.cli.main import build_app

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.fixture(scope="module")
def options():
    commands = typer.main.get_command(build_app()).commands
    return {name: {flag for each in c.params for flag in each.opts} for name, c in commands.items()}


@each_page
def test_links_resolve(page):
    for file, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


@each_page
def test_the_commands_shown_exist_with_their_options(page, options):
    text = page.read_text(encoding="utf-8").replace("\\\n", " ")
    for command, rest in re.findall(r"(?:^|`|\$ )strongfloor ([a-z]+)([^`#\n]*)", text, re.MULTILINE):
        assert set(re.findall(r"--[a-z][\w-]*", rest)) <= options[command], command + rest


def test_every_command_is_listed(options):
    listed = re.findall(r"`([a-z]+)[ `]", prose(ROOT / "docs" / "commands.md"))
    assert set(options) <= set(listed)
