"""How far a method has got, for whoever is listening. Methods never print."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[float], None] | None] = ContextVar("progress", default=None)


def report_progress(fraction: float) -> None:
    """Say what share of the work is done."""
    if listener := _listener.get():
        listener(fraction)


@contextmanager
def listen_to_progress(listener: Callable[[float], None] | None) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
