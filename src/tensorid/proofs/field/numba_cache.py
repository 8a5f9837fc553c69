"""Numba's cache on disk, made safe to rely on. A fault in it costs a compilation, and nothing more.

Numba's own refuses to work without a writable directory, crashes on a file that was cut off, and misses a
change to a callee in another file.
This extends classes that are private to Numba. `kernel_cache` does without it if they change.
"""

import inspect
import os
import pickle
import stat
import tempfile
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

from numba.core import caching
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from tensorid.pipeline.runtime.provenance import kernel_digest


class _TemporaryLocator(caching.UserWideCacheLocator):
    """The last resort. Cached code gets executed, so the directory must be closed to other users."""

    def __init__(self, function: Any, source: str) -> None:
        super().__init__(function, source)
        self._user = os.getuid() if hasattr(os, "getuid") else None

    def ensure_cache_path(self) -> None:
        top = Path(tempfile.gettempdir(), f"tensorid-kernels-{self._user}")
        top.mkdir(mode=0o700, exist_ok=True)
        found = top.lstat()
        if self._user is not None and (found.st_uid, found.st_mode) != (self._user, stat.S_IFDIR | 0o700):
            raise PermissionError(top)
        self._cache_path = str(top / self.get_suitable_cache_subpath(self._py_file))
        super().ensure_cache_path()


class _Files(caching.IndexDataCacheFile):
    """Each entry carries a checksum over its contents and what it was compiled from."""

    def _load_index(self) -> dict[Any, str]:
        try:
            return super()._load_index()
        except Exception:  # Damaged bytes can raise any error.
            return {}

    def save(self, key: Any, data: Any) -> None:
        payload = self._dump(data)
        super().save(key, self._checksum(key, payload) + payload)

    def load(self, key: Any) -> Any:
        payload = self.payload(key)
        return None if payload is None else pickle.loads(payload)

    def payload(self, key: Any) -> bytes | None:
        try:
            contents = Path(self._data_path(self._load_index()[key])).read_bytes()
        except (KeyError, OSError):
            return None
        return contents[32:] if contents[:32] == self._checksum(key, contents[32:]) else None

    def _save_data(self, name: str, data: bytes) -> None:
        with self._open_for_write(self._data_path(name)) as stream:
            stream.write(data)

    def _checksum(self, key: Any, payload: bytes) -> bytes:
        return sha256(f"{self._version}{self._source_stamp}{key}".encode() + payload).digest()


class _Implementation(caching.CompileResultCacheImpl):
    _locator_classes = (*caching.CompileResultCacheImpl._locator_classes[:3], _TemporaryLocator)


class Cache(caching.FunctionCache):
    _impl_class = _Implementation

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        digest = kernel_digest(Path(inspect.getfile(function)).resolve())
        self._cache_file = _Files(self.cache_path, self._impl.filename_base, digest)

    def is_filled(self) -> bool:
        return bool(self._cache_file._load_index())

    def holds(self, signature: Any) -> bool:
        key = self._index_key(signature, cpu_target.target_context.codegen())
        return self._cache_file.payload(key) is not None

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba's own first loads the whole compiler and SciPy. Finished code needs only these symbols."""
        import numba.cpython.hashing  # noqa: F401

        rtsys.initialize(context)
        return self._load_overload(signature, context)

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, result)
