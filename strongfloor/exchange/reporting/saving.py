"""Writes figures as files."""

from collections.abc import Sequence
from pathlib import Path

from strongfloor.errors import InputError
from strongfloor.exchange.placing import check_place, placed
from strongfloor.exchange.reporting.canvas import FORMATS, render
from strongfloor.exchange.reporting.parts import Drawing


def save_figures(drawings: Sequence[Drawing], folder: Path, overwrite: bool = False) -> list[Path]:
    """Each drawing in each format. Nothing is written if any of the names is taken."""
    if obstacle := next((path for path in (folder, *folder.parents) if path.is_file()), None):
        raise InputError(f"{obstacle} is a file, but the figures need a folder. Give another name.")
    folder.mkdir(parents=True, exist_ok=True)
    files = {folder / f"{each.name}.{kind}": (each, kind) for each in drawings for kind in FORMATS}
    for path in files:
        check_place(path, overwrite)
    for path, (drawing, kind) in files.items():
        with placed(path, overwrite) as file:
            file.write(render(drawing, kind))
    return list(files)
