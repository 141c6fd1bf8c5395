"""Ctrl-C and SIGTERM end a command tidily, with one line."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

import typer

_NAMES = {signal.SIGINT: "Ctrl-C", signal.SIGTERM: "SIGTERM"}
_RETRY_S = 0.05


@contextmanager
def stoppable() -> Iterator[None]:
    """Libraries turn an interruption into errors of their own, so the signal is what counts, and not the error."""
    heard: list[signal.Signals] = []

    def stop(number: int, _: FrameType | None) -> None:
        heard.append(signal.Signals(number))
        raise KeyboardInterrupt if number == signal.SIGINT else SystemExit(128 + number)

    def again(lost: Any) -> None:
        # Python drops what is raised in a callback or a destructor, as when Numba compiles.
        if heard and isinstance(lost.exc_value, KeyboardInterrupt | SystemExit):
            timer = threading.Timer(_RETRY_S, signal.raise_signal, [heard[-1]])
            timer.daemon = True
            timer.start()
        else:
            hook(lost)

    # A signal that is ignored, as by a job in the background, stays so.
    ours = [each for each in _NAMES if signal.getsignal(each) in (signal.SIG_DFL, signal.default_int_handler)]
    before = {each: signal.signal(each, stop) for each in ours if threading.current_thread() is threading.main_thread()}
    hook, sys.unraisablehook = sys.unraisablehook, again
    try:
        yield
    except BaseException as error:
        if not heard or (isinstance(error, SystemExit) and not error.code):  # the SQL prompt outlives Ctrl-C
            raise
        typer.echo(f"error: stopped by {_NAMES[heard[-1]]}. No file is left half-written.", err=True)
        sys.exit(128 + heard[-1])
    finally:
        sys.unraisablehook = hook
        for number, handler in before.items():
            signal.signal(number, handler)
