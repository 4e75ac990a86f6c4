"""Compiling with Numba, and keeping the result on disk where that is possible."""

import hashlib
import logging
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., object])


class _FilesByKey:
    """Gives each compilation files of its own.

    Numba numbers them in a shared index, which it writes first. So after a race between unlike
    machines or signatures, a kill or a full disk, the index could point at the wrong code.
    """

    def __init__(self, folder: str, stem: str, stamp: object) -> None:
        self._folder, self._stem, self._stamp = folder, stem, stamp

    def _files(self, key: object) -> Any:
        digest = hashlib.sha256(repr((numba.__version__, self._stamp, key)).encode()).hexdigest()
        return IndexDataCacheFile(self._folder, f"{self._stem}.{digest[:12]}", self._stamp)

    def load(self, key: object) -> object:
        # A power cut can leave a file short.
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            return self._files(key).load(key)
        return None

    def save(self, key: object, code: object) -> None:
        files = self._files(key)
        files.flush()
        files.save(key, code)


class _Cache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: object, allocates: bool) -> None:
        super().__init__(function)
        self.allocates = allocates
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _FilesByKey(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: object, context: Any) -> object:
        # Numba would first import all that it needs to compile, which takes longer than a stroke.
        if self.allocates:
            rtsys.initialize(context)
        return self._load_overload(signature, context)

    def save_overload(self, signature: object, code: object) -> None:
        try:
            super().save_overload(signature, code)
        except OSError:
            _tell_uncached()


@cache
def _tell_uncached() -> None:
    logging.getLogger(__name__).info(
        "Compiled code cannot be kept, so every run compiles it again. Set NUMBA_CACHE_DIR to a "
        "folder that you can write to."
    )


def cached_jit(function: Function, **options: object) -> Function:
    """Compile on first call, free of the interpreter lock and with IEEE division."""
    compiled = numba.njit(**{"nogil": True, "error_model": "numpy", **options})(function)
    try:
        compiled._cache = _Cache(function, allocates=bool(options.get("_nrt", True)))
    except RuntimeError:  # Numba found no writable folder
        _tell_uncached()
    return cast(Function, compiled)
