"""The few collective operations that the rest of the program needs."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np

from h2pdist.errors import Error
from h2pdist.parallel.stack import MPI

T = TypeVar("T")
R = TypeVar("R")

comm = MPI.COMM_WORLD
rank: int = comm.Get_rank()
size: int = comm.Get_size()
is_root = rank == 0
emergency = comm.Dup()  # for ranks that fail while the others are inside a collective
_FUNNEL = 100  # a message tag


def total(values: Any) -> np.ndarray:
    """The sum over ranks, on every rank."""
    result = np.array(values, order="C")
    comm.Allreduce(MPI.IN_PLACE, result, MPI.SUM)
    return result


def largest(value: int) -> int:
    return comm.allreduce(value, MPI.MAX)


def gathered(value: T) -> list[T]:
    return comm.allgather(value)


def share(items: Sequence[T]) -> Sequence[T]:
    """This rank's part of independent tasks."""
    return items[rank::size]


def shared_map(function: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """Every rank computes its share, and gets all results."""
    parts = gathered([function(item) for item in share(items)])
    return [parts[index % size][index // size] for index in range(len(items))]


def funnel(items: Iterable[T]) -> Iterator[T]:
    """The items of all ranks, one at a time, on the root; nothing elsewhere."""
    if not is_root:
        for item in items:
            comm.ssend(item, 0, _FUNNEL)
        comm.ssend(None, 0, _FUNNEL)
        return
    yield from items
    for source in range(1, size):
        while (received := comm.recv(None, source, _FUNNEL)) is not None:
            yield received


def together(function: Callable[[], T]) -> T:
    """Run `function` on every rank. If it raises one of our errors on any rank, all raise it."""
    failure = None
    try:
        result = function()
    except Error as error:
        failure = error
    for reported in gathered(failure):
        if reported is not None:
            raise reported
    return result


def on_root(function: Callable[[], T]) -> T:
    """Run `function` once; every rank gets its result or its error."""
    return comm.bcast(together(lambda: function() if is_root else None))


def ranks_on_this_node() -> int:
    node = comm.Split_type(MPI.COMM_TYPE_SHARED)
    count: int = node.Get_size()
    node.Free()
    return count
