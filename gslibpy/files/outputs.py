"""Safe writing: a run's outputs appear together, and only when all of them are whole."""

import os
import re
import stat
from contextlib import suppress
from types import TracebackType
from typing import IO, Any

from gslibpy.errors import InputError, require


def is_stream(path: str) -> bool:
    """Whether a name stands for a pipe, a device or an open descriptor, which cannot be replaced."""
    if re.fullmatch(r"/dev/(std(in|out|err)|fd/\d+)|/proc/self/fd/\d+", path):
        return True
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def same_file(first: str, second: str) -> bool:
    if os.path.exists(first) and os.path.exists(second):
        return os.path.samefile(first, second)
    return os.path.realpath(first) == os.path.realpath(second)


def check_writable(path: str) -> None:
    """Refuse, before any work is done, an output that could not be put in place."""
    require(not os.path.isdir(path), f"{path} is a folder")
    require(not os.path.exists(path) or os.access(path, os.W_OK), f"{path} is write-protected")
    if not is_stream(path):
        folder = os.path.dirname(os.path.realpath(path))
        require(
            os.path.isdir(folder) and not path.endswith("/"),
            f"cannot write {path}: there is no folder {os.path.dirname(path) or folder}",
        )
        require(os.access(folder, os.W_OK | os.X_OK), f"cannot write {path}: its folder is write-protected")


class Output:
    """One file being written beside its target."""

    def __init__(self, path: str) -> None:
        self.path = path
        self._target = os.path.realpath(path)
        folder, name = os.path.split(self._target)
        self._partial = (
            None if is_stream(path) else os.path.join(folder, f".{name[:40]}.{os.urandom(4).hex()}.part")
        )
        self._file: IO[bytes] = self._guarded(open, self._partial or path, "xb" if self._partial else "ab")

    def _guarded(self, action: Any, *arguments: Any) -> Any:
        try:
            return action(*arguments)
        except BrokenPipeError:
            raise
        except OSError as error:
            raise InputError(f"cannot write {self.path}: {error.strerror}") from None

    def write(self, content: bytes | memoryview | str) -> None:
        self._guarded(
            self._file.write,
            content.encode(errors="surrogateescape") if isinstance(content, str) else content,
        )

    def rewrite_start(self, content: bytes) -> None:
        """Replace the first bytes, once what they must say is known."""
        require(self._partial, f"cannot write {self.path}: a NumPy table needs a regular file")
        self._guarded(self._file.seek, 0)
        self.write(content)

    def close(self) -> None:
        self._guarded(self._file.close)

    def put_in_place(self) -> None:
        if self._partial:
            with suppress(OSError):
                os.chmod(self._partial, stat.S_IMODE(os.stat(self._target).st_mode))
            self._guarded(os.replace, self._partial, self._target)

    def discard(self) -> None:
        with suppress(OSError):
            self._file.close()
        self.remove()

    def remove(self) -> None:
        if self._partial:
            with suppress(OSError):
                os.unlink(self._partial)


class Outputs:
    """The files of one run. Leaving the `with` block by an exception leaves earlier files untouched."""

    def __init__(self) -> None:
        self._outputs: list[Output] = []

    def open(self, path: str) -> Output:
        self._outputs.append(Output(path))
        return self._outputs[-1]

    def abandon(self) -> None:
        """Remove what is unfinished, from a signal handler or another thread."""
        for output in self._outputs:
            output.remove()

    def __enter__(self) -> "Outputs":
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        try:
            if error is None:
                for output in self._outputs:
                    output.close()
                for output in self._outputs:
                    output.put_in_place()
        finally:
            for output in self._outputs:
                output.discard()
