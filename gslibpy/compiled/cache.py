"""Machine code on disk, loaded with llvmlite alone.

Importing numba and waking its own cache takes about a second, more than most runs need in all.
An entry is named after everything that went into it, so a stale one is never found, and is
renamed into place when whole, so processes can fill the cache at the same time.
"""

import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from gslibpy.compiled.arguments import KernelType
from gslibpy.errors import warn

_HERE = Path(__file__).parent
_CHECKSUM_BYTES = 32
_engines: list[Any] = []  # An engine owns its code, so it must live as long as the process.


def folders() -> list[Path]:
    """Where entries are looked for; they are written to the first that allows it."""
    if chosen := os.environ.get("GSLIBPY_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen)]
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return [_HERE / "__pycache__" / "kernels", Path(home) / "gslibpy"]


def kernel_address(function: Callable[..., Any], types: dict[str, KernelType]) -> int:
    """Load a kernel, compiling and storing it if need be, and return its address."""
    name = f"{function.__name__.strip('_')}_{fingerprint(function, types)}"
    machine = _host_machine()
    code = _read(name)
    if code is None:
        from gslibpy.compiled.compiler import compile_kernel

        code = machine.emit_object(compile_kernel(function, types, name))
        _write(name, code)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)
    return engine.get_function_address(name)


def fingerprint(function: Callable[..., Any], types: dict[str, KernelType]) -> str:
    """A digest of the processor, the compiler, and all the source that a kernel reaches."""
    digest = hashlib.sha256(repr((llvmlite.__version__, _host_processor(), types)).encode())
    for name in ("arguments", "compiler", "indexing", "lowering"):
        digest.update(_source(_HERE / f"{name}.py"))
    for ingredient in _ingredients(function, set()):
        digest.update(ingredient)
    return digest.hexdigest()[:24]


def _ingredients(function: Any, seen: set[Any]) -> Iterator[bytes]:
    """The source file and constants of a function and of all that it calls, in any module."""
    seen.add(function)
    yield _source(Path(function.__code__.co_filename))
    for name in function.__code__.co_names:
        value = function.__globals__.get(name)
        if isinstance(value, FunctionType) and value not in seen:
            yield from _ingredients(value, seen)
        elif isinstance(value, (int, float, tuple)):
            yield repr(value).encode()


@cache
def _source(path: Path) -> bytes:
    return path.read_bytes()


@cache
def _host_processor() -> tuple[str, str]:
    """The processor's name and features; numba's variables override them, for a mixed cluster."""
    if name := os.environ.get("NUMBA_CPU_NAME"):
        return name, os.environ.get("NUMBA_CPU_FEATURES", "")
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        return llvm.get_host_cpu_name(), ""


def _host_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name, features = _host_processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(name, features, opt=3, reloc=relocation, jit=True)


def _read(name: str) -> bytes | None:
    for folder in folders():
        with suppress(OSError):
            stored = (folder / f"{name}.kernel").read_bytes()
            checksum, code = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if hashlib.sha256(code).digest() == checksum:
                return code
    return None


def _write(name: str, code: bytes) -> None:
    for folder in folders():
        partial = folder / f"{name}.{os.urandom(6).hex()}.part"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(hashlib.sha256(code).digest() + code)
            partial.replace(folder / f"{name}.kernel")
            return
        except OSError:
            with suppress(OSError):
                partial.unlink()
    warn(
        "compiled kernels cannot be stored, so every run compiles them; "
        "set GSLIBPY_CACHE_DIR to a folder that you can write to"
    )
