"""Keeping SciPy's BLAS to one thread."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module

from threadpoolctl import ThreadpoolController


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Threads slow small factorisations and change their last digits."""
    with _controller().limit(limits=1, user_api="blas"):
        yield


@cache
def _controller() -> ThreadpoolController:
    """It sees only the libraries that are loaded, and takes milliseconds to find them."""
    import_module("scipy.linalg")
    return ThreadpoolController()
