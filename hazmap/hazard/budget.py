"""A limit on the work of a trial. It counts terms, not seconds, so compiling or a busy machine cannot trip it."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_terms_left: ContextVar[int | None] = ContextVar("terms_left", default=None)


class OverBudgetError(Exception):
    pass


@contextmanager
def at_most(n_terms: int) -> Iterator[None]:
    """For what this thread computes."""
    token = _terms_left.set(n_terms)
    try:
        yield
    finally:
        _terms_left.reset(token)


def spend(n_terms: int) -> None:
    if (left := _terms_left.get()) is None:
        return
    if left < n_terms:
        raise OverBudgetError
    _terms_left.set(left - n_terms)
