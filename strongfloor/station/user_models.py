"""Finds a model by name, or loads a user's own from "path/to/file.py:function"."""

import hashlib
import sys
from contextlib import redirect_stdout
from pathlib import Path
from types import ModuleType

from strongfloor.analysis.models.base import Model
from strongfloor.analysis.models.registry import find_model
from strongfloor.analysis.models.user import describe_failure, user_model
from strongfloor.errors import InputError, suggest


def load_model(reference: str, folder: Path = Path()) -> Model:
    """This runs the user's file, so `reference` must come from their own plan or command line."""
    if reference.lower().endswith(".py"):
        raise InputError(f'"{reference}" names no function. Write "{reference}:function".')
    file, _, name = reference.rpartition(":")
    if not file.lower().endswith(".py"):
        return find_model(reference)
    path = folder / Path(file).expanduser()
    try:
        code = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from error
    # Line endings change as a file moves between computers; the model does not.
    digest = hashlib.sha256(code.replace(b"\r\n", b"\n")).hexdigest()[:12]
    module = _run(code, path, f"strongfloor_user_model_{digest}")
    functions = {key: value for key, value in vars(module).items() if callable(value)}
    if name not in functions:
        own = [key for key, value in functions.items() if getattr(value, "__module__", "") == module.__name__]
        raise InputError(f'{path} has no function "{name}". {suggest(name, own)}')
    return user_model(reference, functions[name], f"{path.name}, SHA-256 {digest}")


def _run(code: bytes, path: Path, name: str) -> ModuleType:
    """Run the very bytes that were hashed, leaving no __pycache__ beside the plan."""
    module = ModuleType(name)
    module.__file__ = str(path)
    sys.modules[name] = module  # dataclasses look their module up
    sys.path.append(str(path.parent))  # so that it can import its neighbours
    try:
        with redirect_stdout(sys.stderr):
            exec(compile(code, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:  # the user's code may raise anything
        raise InputError(f"{path} cannot be loaded: {describe_failure(error, path)}") from error
    finally:
        sys.path.remove(str(path.parent))
    return module
