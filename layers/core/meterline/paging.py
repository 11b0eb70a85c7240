"""Cutting a long walk into pages, by count, by size and by time."""

import time
from collections.abc import Callable, Iterable
from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T")
P = TypeVar("P")

PAGE_SECONDS = 10.0  # leaves two thirds of a request for the step that is under way
_PAGE_BYTES = 4_000_000


class Page(NamedTuple, Generic[T, P]):
    items: list[T]
    next_place: P | None


def fill(steps: Iterable[tuple[T | None, P]], limit: int, size_of: Callable[[T], int] = lambda _: 0) -> Page[T, P]:
    """Each step is something found, and the place to go on from after it. A step with None only marks progress."""
    deadline = time.monotonic() + PAGE_SECONDS
    items: list[T] = []
    size = 0
    reached = None
    for item, place in steps:
        if item is not None:
            size += size_of(item)
            if len(items) == limit or (items and size > _PAGE_BYTES):
                return Page(items, reached)
            items.append(item)
        reached = place
        # Once the rows of a window are worked out, handing them over is quick, so only progress marks end a page.
        if item is None and time.monotonic() >= deadline:
            return Page(items, reached)
    return Page(items, None)
