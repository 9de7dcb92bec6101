"""Loading a user's algorithm or guide, and saying in one line what went wrong in it."""

import hashlib
import importlib
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from msp_opt.errors import InputError

_PACKAGE = str(Path(__file__).parent.parent)
# A Dask worker runs cases on several threads, and none may see a half-loaded file.
_LOADING = threading.RLock()


def load_attribute(reference: str) -> object:
    """What `file.py:Name` or `module:Name` refers to. This runs the file."""
    home, _, name = reference.rpartition(":")
    if home.endswith(".py") and not Path(home).is_file():
        raise InputError(f"{reference}: found no file {home}; expected FILE.py:Name")
    try:
        with _LOADING:
            is_file = home.endswith(".py")
            module = _load_file(Path(home).resolve()) if is_file else _load_module(home)
    except (Exception, SystemExit) as error:
        raise failure(f"{reference}: cannot be loaded", error) from error
    if not hasattr(module, name):
        own = [
            key
            for key, value in vars(module).items()
            if isinstance(value, type) and value.__module__ == module.__name__
        ]
        raise InputError(
            f"{reference}: found no {name!r} in {home}; its classes: {', '.join(own) or 'none'}"
        )
    return getattr(module, name)


def failure(place: str, error: BaseException) -> InputError:
    """The error in one line, with the last line of the user's code that it passed through."""
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not frame.filename.startswith((_PACKAGE, "<frozen", sys.prefix, sys.base_prefix))
    ]
    where = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    message = " ".join(str(error).split())
    return InputError(f"{place}: {type(error).__name__}{': ' * bool(message)}{message}{where}")


def _load_file(path: Path) -> ModuleType:
    # Named by content: a search loads the file once, and a notebook sees each edit.
    source = path.read_bytes()
    name = f"_msp_opt_user_{hashlib.sha256(bytes(path) + source).hexdigest()[:16]}"
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        try:
            with _importing_from(path.parent):
                exec(compile(source, path, "exec"), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def _load_module(name: str) -> ModuleType:
    # `python -m msp_opt` finds modules in the working directory, so `msp-opt` must too.
    with _importing_from(Path.cwd()):
        return importlib.import_module(name)


@contextmanager
def _importing_from(folder: Path) -> Iterator[None]:
    sys.path.append(str(folder))
    try:
        yield
    finally:
        sys.path.remove(str(folder))
