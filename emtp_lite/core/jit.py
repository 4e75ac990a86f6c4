"""Compiling with Numba, and keeping the result on disk where that is possible.

The cache only saves time, so no fault in it may stop a run. It rests on names that Numba does not
promise. Without them, every run compiles again.
"""

import hashlib
import logging
import pickle
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])

_DIGEST_BYTES = hashlib.sha256().digest_size
_UNWRITABLE = "Set NUMBA_CACHE_DIR to a folder that you can write to"
_UNKNOWN_NUMBA = f"This emtp-lite cannot use the cache of Numba {numba.__version__}"


class _CheckedFiles:
    """Keeps each compilation in a file of its own, which starts with a digest of the rest.

    Numba runs what it reads unchecked, so one damaged block would crash every run. With the
    digest, a file that is damaged, cut short or half written is simply compiled again.
    """

    def __init__(self, folder: str, stem: str, stamp: object) -> None:
        self._folder, self._stem, self._stamp = Path(folder), stem, stamp

    def _path(self, key: object) -> Path:
        digest = hashlib.sha256(repr((numba.__version__, self._stamp, key)).encode()).hexdigest()
        return self._folder / f"{self._stem}.{digest[:16]}.nbc"

    def load(self, key: object) -> object:
        path = self._path(key)
        content = path.read_bytes()
        digest, pickled = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
        return pickle.loads(pickled) if digest == _digest(path, pickled) else None

    def save(self, key: object, code: object) -> None:
        from numba.core.serialize import dumps

        path, pickled = self._path(key), dumps(code)
        path.write_bytes(_digest(path, pickled) + pickled)


def _digest(path: Path, pickled: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + pickled).digest()


def _new_cache(function: object, allocates: bool) -> object:
    from numba.core.caching import FunctionCache
    from numba.core.runtime import rtsys

    class Cache(FunctionCache):  # type: ignore[misc]
        def load_overload(self, signature: object, context: Any) -> object:
            # Numba would first import all that it needs to compile, which is slower than a stroke.
            try:
                if allocates:
                    rtsys.initialize(context)
                return self._load_overload(signature, context)
            except Exception:
                return None

        def save_overload(self, signature: object, code: object) -> None:
            try:
                super().save_overload(signature, code)
            except Exception as error:
                _tell_uncached(_UNWRITABLE if isinstance(error, OSError) else _UNKNOWN_NUMBA)

    made = Cache(function)
    stamp = made._impl.locator.get_source_stamp()
    made._cache_file = _CheckedFiles(made.cache_path, made._impl.filename_base, stamp)
    return made


@cache
def _tell_uncached(reason: str) -> None:
    logging.getLogger(__name__).info(
        "Compiled code cannot be kept, so every run compiles it again. %s.", reason
    )


def cached_jit(function: Function, **options: object) -> Function:
    """Compile on first call, free of the interpreter lock and with IEEE division."""
    compiled = numba.njit(**{"nogil": True, "error_model": "numpy", **options})(function)
    try:
        compiled._cache = _new_cache(function, allocates=bool(options.get("_nrt", True)))
    except RuntimeError:  # Numba found no writable folder
        _tell_uncached(_UNWRITABLE)
    except Exception:
        _tell_uncached(_UNKNOWN_NUMBA)
    return cast(Function, compiled)
