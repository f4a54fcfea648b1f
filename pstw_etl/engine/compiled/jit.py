"""How kernels are compiled, and the cache that keeps them between runs.

Kernels release the GIL and never allocate: callers hand them NumPy arrays, so Numba counts no references.

Numba's own cache will not load from a read-only folder, and misses changes to a helper in another file. This one
keeps a file per kernel, named by a hash of its full name and signature, all the engine's source, the versions and the
processor.
"""

import functools
import gc
import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numba
import numba.extending
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from pstw_etl.engine.compiled import notices
from pstw_etl.engine.compiled.trust import is_trusted

Function = TypeVar("Function", bound=Callable[..., Any])

_compile: Any = functools.partial(numba.njit, _nrt=False, error_model="numpy", no_cfunc_wrapper=True)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    compiled = _compile(nogil=True)(function)
    compiled._cache = _Cache(function)
    return compiled


def helper(function: Function) -> Function:
    """Compile a function that only kernels call, inlined into them."""
    return _compile(forceinline=True, no_cpython_wrapper=True)(function)


def intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]:
    """An operation written in LLVM's own terms. Callers leave out the definition's first argument."""
    return numba.extending.intrinsic(definition)


def cache_folder() -> Path:
    if chosen := os.environ.get("PSTW_CACHE_DIR"):
        return Path(chosen)
    # Unlike Path.home(), this does not fail for a container's user who has no home.
    return Path(os.path.expanduser(os.environ.get("XDG_CACHE_HOME") or "~/.cache"), "pstw-etl")  # noqa: PTH111


@functools.cache
def engine_digest() -> str:
    """Differs between any two versions of the kernels, or of the constants and layouts compiled into them."""
    digest = hashlib.sha256()
    for folder in "engine", "model", "store/parquet":
        for source in sorted((Path(__file__).parents[2] / folder).rglob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()


def _is_safe(folder: Path) -> bool:
    if not (safe := is_trusted(folder.stat())):
        notices.warn(
            f"Other users can write to {folder}, so no compiled code is kept or loaded there, and every run compiles. "
            "Set PSTW_CACHE_DIR to a folder that only you can write; a new one inside it will do."
        )
    return safe


def _checksum(file: Path, code: bytes) -> bytes:
    """It covers the name too, so that one kernel's file cannot pass for another's."""
    return hashlib.sha256(file.name.encode() + code).digest()


class _Cache(NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self.name, self.full_name = function.__name__, f"{function.__module__}.{function.__qualname__}"

    def _file(self, signature: Any, codegen: Any) -> Path:
        versions = sys.implementation.cache_tag, numba.__version__, os.environ.get("NUMBA_BOUNDSCHECK")
        key = self.full_name, engine_digest(), versions, codegen.magic_tuple(), str(signature)
        return cache_folder() / f"{self.name}-{hashlib.sha256(repr(key).encode()).hexdigest()[:32]}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        file, stored = self._file(sig, target_context.codegen()), b""
        with suppress(OSError):
            if not _is_safe(file.parent):
                return None
            with file.open("rb") as opened:
                stored = opened.read() if is_trusted(os.fstat(opened.fileno())) else b""
        checksum, code = stored[:32], stored[32:]
        if _checksum(file, code) == checksum:
            return CompileResult._rebuild(target_context, *pickle.loads(code))
        notices.explain_pause(
            f"Compiling the engine for this kind of job; later runs load it from {cache_folder()}. "
            "To compile all of it at once, run: pstw-etl compile"
        )
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        gc.collect(1)  # the compiler leaves cycles that would count against the memory limit
        file = self._file(sig, cres.codegen)
        # Left out: the globals of the functions that it calls. Kernels handle no Python objects, so they need none,
        # and loading them would import much of Numba's compiler, and SciPy too.
        code = dumps((*cres._reduce()[:-1], ()))
        try:
            file.parent.mkdir(0o755, parents=True, exist_ok=True)
            if _is_safe(file.parent):
                draft = file.with_suffix(f".{uuid.uuid4().hex}")
                draft.touch(0o644, exist_ok=False)
                draft.write_bytes(_checksum(file, code) + code)
                draft.replace(file)
        except OSError as error:
            notices.warn(
                f"Cannot keep compiled code in {file.parent} ({error.strerror}), so the next run compiles again. "
                "Set PSTW_CACHE_DIR to a folder that can be written."
            )
