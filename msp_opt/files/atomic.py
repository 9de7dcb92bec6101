"""Writing a file so that it is either whole or untouched."""

import os
import secrets
import shutil
from pathlib import Path

from msp_opt.errors import InputError


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Replace `path` in one step. Text is written as UTF-8, with its line ends as they are."""
    data = content.encode() if isinstance(content, str) else content
    target = Path(path)
    try:
        if target.exists() and not target.is_file():
            # A device or a pipe, such as /dev/stdout, can be written to but not replaced.
            target.write_bytes(data)
        else:
            _replace(Path(os.path.realpath(target)), data)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a path that cannot be written, before any long work is spent on its content."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{path}: found a folder; expected the name of a file to write")
    if not target.parent.is_dir():
        raise InputError(f"{path}: cannot be written: the folder {target.parent} does not exist")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise InputError(f"{path}: cannot be written: Permission denied")


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".msp-opt-{secrets.token_hex(8)}.part")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
