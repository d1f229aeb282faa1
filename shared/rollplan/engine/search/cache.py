"""Where the compiled kernels are kept."""

import getpass
import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path


@cache
def cache_folder() -> Path | None:
    """The first writable place. Named after all the kernels' source, since numba only watches the entry's file."""
    here = Path(__file__).parent
    sources = [here / "compiler.py", *sorted(here.glob("kernels/*.py"))]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
    read_only = None
    for root in (_chosen, _users, _temporary):
        with suppress(OSError, KeyError, RuntimeError):
            folder = root() / digest
            if folder.is_dir() and not _is_writable(folder):
                read_only = read_only or folder  # such as an image's: numba reads only where it may write
                continue
            if read_only and not folder.exists():
                shutil.copytree(read_only, folder, copy_function=shutil.copyfile)
                for path in (folder, *folder.iterdir()):
                    path.chmod(0o700)
            folder.mkdir(parents=True, exist_ok=True)
            return folder
    return None


@contextmanager
def only_compiler(waiting: Callable[[], None]) -> Iterator[None]:
    """Lets one process fill an empty cache, while the others wait for it."""
    folder = cache_folder()
    if sys.platform == "win32" or folder is None or any(folder.glob("*/*.nbc")):
        yield
        return
    import fcntl

    waiting()
    with (folder / "lock").open("w") as lock:
        with suppress(OSError):  # a file system without locks costs only time
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _is_writable(folder: Path) -> bool:
    try:
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _chosen() -> Path:
    return Path(os.environ["ROLLPLAN_CACHE_DIR"])


def _users() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "rollplan"


def _temporary() -> Path:
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    folder = Path(tempfile.gettempdir()) / f"rollplan-{user}"
    folder.mkdir(mode=0o700, exist_ok=True)
    if isinstance(user, int) and folder.lstat().st_uid != user:
        raise PermissionError(folder)  # the cache is code: never load someone else's
    return folder
