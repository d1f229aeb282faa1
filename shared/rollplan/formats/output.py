"""Writes a file whole or not at all."""

import os
import shutil
from pathlib import Path

from rollplan.model.errors import InputError


def check_writable(path: Path) -> None:
    """Raises InputError now for what would fail after a long solve."""
    if path.is_dir():
        raise InputError.at(str(path), "is a folder; name a file in it")
    if not path.parent.is_dir():
        raise InputError.at(str(path), f"there is no folder {path.parent}; make it first")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError.at(str(path), "cannot be written: permission denied; choose another place")


def write_file(path: Path, data: bytes) -> None:
    """A full disk or a Ctrl-C leaves the old content as it was."""
    try:
        check_writable(path)
        target = path.resolve()
        if target.exists() and not (target.is_file() and os.access(target.parent, os.W_OK)):
            target.write_bytes(data)  # a pipe or a device, or a file that cannot be replaced
            return
        draft = target.with_name(f".rollplan-{os.urandom(8).hex()}")
        try:
            draft.write_bytes(data)
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError.at(str(path), f"cannot be written: {(error.strerror or str(error)).lower()}") from None
