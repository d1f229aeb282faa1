"""How the kernels are compiled."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from rollplan.engine.search.cache import cache_folder, only_compiler

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so they need no reference counts, which would double their time and the compile's.
_OPTIONS: dict[str, Any] = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_TRIED_NUMBA = "0.68."  # the shortcut below leans on numba's internals; other versions take the long way
_ANNOUNCEMENT = "Compiling the search for this machine. That happens once, and takes about half a minute."


def kernel(function: F) -> F:
    """Compiles a function that only other kernels call."""
    return _part(function)


def inlined(function: F) -> F:
    """A kernel on the hot path, where passing the tuples of arrays would cost more than its work."""
    return _part(function, forceinline=True)


def vectorised(function: F) -> F:
    """A kernel whose sums may be added up in any order."""
    return _part(function, fastmath=True)


def entry(function: F) -> F:
    """A kernel that Python calls, cached with all that it calls."""
    config: Any = numba.config
    before, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder() or "")
    try:
        return cast(F, numba.njit(cache=cache_folder() is not None, **_OPTIONS)(function))
    finally:
        config.CACHE_DIR = before


@contextmanager
def compiling(function: Any, announce: Callable[[str], None] | None) -> Iterator[bool]:
    """Yields whether an entry is still to be loaded, and announces it if that turns out to mean compiling."""
    if getattr(function, "signatures", True):
        yield False
        return
    listener, thresholds = _Announcer(announce), gc.get_threshold()
    with only_compiler(listener.say), event.install_listener("numba:compile", listener):
        gc.set_threshold(500_000)  # nearly all that numba makes stays alive
        try:
            yield True
        finally:
            gc.set_threshold(*thresholds)


class _Announcer(event.Listener):
    def __init__(self, announce: Callable[[str], None] | None) -> None:
        self._announce = announce

    def say(self) -> None:
        announce, self._announce = self._announce, None
        if announce:
            announce(_ANNOUNCEMENT)

    def on_start(self, event: object) -> None:
        self.say()

    def on_end(self, event: object) -> None:
        """Nothing to add."""


def _part(function: F, **options: Any) -> F:
    options["no_cpython_wrapper"] = True
    if numba.__version__.startswith(_TRIED_NUMBA):
        options["pipeline_class"] = _PartCompiler
    compiled: Any = numba.njit(**options, **_OPTIONS)(function)
    # Left alone, numba compiles a function again for each constant and each width of integer that it is given.
    if template := getattr(compiled, "get_call_template", None):  # absent when the compiler is switched off
        compiled.get_call_template = lambda args, keywords: template(tuple(map(_widened, args)), keywords)
    return cast(F, compiled)


def _widened(kind: Any) -> Any:
    if isinstance(kind, numba.types.Integer):
        return numba.types.int64
    return numba.types.boolean if isinstance(kind, numba.types.Boolean) else kind


class _PartLibrary(JITCodeLibrary):
    """Only linked into the entry. Optimising and assembling each part with all it calls doubles the compile."""

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen

    def _optimize_final_module(self) -> None:
        """The entry's library does it once for all."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _PartCompiler(Compiler):
    def compile_extra(self, func: Any) -> Any:
        base: Any = super()
        self.state.library = cast(Any, _PartLibrary)(self.state.targetctx.codegen(), func.__qualname__)
        return base.compile_extra(func)
