"""Pressing Ctrl-C in a test."""

import contextlib
import signal
import threading


@contextlib.contextmanager
def ctrl_c_after(seconds):
    # A process started in the background ignores the signal until it has a handler.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(seconds, signal.raise_signal, [signal.SIGINT])
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()
        signal.signal(signal.SIGINT, previous)
