"""Moves the state between blocks and slabs, and the halos between the pieces of a slab."""

from collections import Counter
from typing import Any

import numpy as np

from h2pdist.kernels.lanes import Lanes
from h2pdist.parallel import world
from h2pdist.parallel.layout import BlockLayout
from h2pdist.parallel.partition import Chain, Piece, halo_links, overlaps, slab_pieces
from h2pdist.parallel.stack import MPI

# Messages between two ranks keep their order, and both sides go through the pieces in the same order.
_OUT, _BACK, _HALO = range(3)


class Transposer:
    """`tiles[tile, channel, r2]` holds this rank's blocks as lanes; `slabs[piece]` holds its slabs."""

    def __init__(self, layout: BlockLayout, chain: Chain, tiles: int, row_length: int, lanes: Lanes) -> None:
        self._row_length = row_length
        channels = layout.local_shape[0]
        memory = lanes.zeros(tiles * channels * row_length + 1)
        self.tiles = memory[:-1].reshape(tiles, channels, row_length)
        # Cut pieces come first: they advance in step with their neighbours, before anyone falls behind.
        everyone = slab_pieces(chain, tiles, world.size)
        ordered = sorted(everyone, key=lambda piece: piece.is_whole)
        self.pieces = [piece for piece in ordered if piece.rank == world.rank]
        if world.size == 1:  # the tiles are the slabs, and nothing moves
            slabs = [memory[piece.tile * channels * row_length :][: self.slab_length(piece)] for piece in self.pieces]
        else:
            slabs = lanes.arrays([self.slab_length(piece) for piece in self.pieces])
        self.slabs = dict(zip(self.pieces, slabs, strict=True))
        self._slab_parts = {piece: overlaps(piece, layout.ranges) for piece in self.pieces}
        self._block_parts = []
        for piece in ordered:
            start, stop = max(piece.own[0], layout.own.start), min(piece.own[1], layout.own.stop)
            if stop > start:
                part = self.tiles[piece.tile, start - layout.own.start : stop - layout.own.start].ravel()
                self._block_parts.append((piece, start, stop, part))
        self._halos = [link for link in halo_links(everyone) if world.rank in (link[0].rank, link[1].rank)]
        self._pending: list[Any] = []
        self.messages_sent: Counter[int] = Counter()
        self.bytes_sent: Counter[int] = Counter()

    def slab_length(self, piece: Piece) -> int:
        """With one more point, since the last element reads the zero that would start the next row."""
        return (piece.held[1] - piece.held[0]) * self._row_length + 1

    def to_slabs(self) -> None:
        for piece in self.pieces:
            for rank, start, stop in self._slab_parts[piece]:
                self._receive(self._rows(self.slabs[piece], piece, start, stop), rank, _OUT)
        for piece, _, _, part in self._block_parts:
            self._send(part, piece.rank, _OUT)
        for piece, start, stop, part in self._block_parts:
            if piece.rank == world.rank:
                _copy(part, self._rows(self.slabs[piece], piece, start, stop))
        self.wait()
        for piece, _, _, part in self._block_parts:
            self._receive(part, piece.rank, _BACK)

    def send_back(self, piece: Piece) -> None:
        """Starts a finished piece on its way, while the next is worked on. Call in the order of `pieces`."""
        for rank, start, stop in self._slab_parts[piece]:
            self._send(self._rows(self.slabs[piece], piece, start, stop), rank, _BACK)
        for other, start, stop, part in self._block_parts:
            if other == piece:
                _copy(self._rows(self.slabs[piece], piece, start, stop), part)
        MPI.Request.Testall(self._pending)

    def wait(self) -> None:
        MPI.Request.Waitall(self._pending)
        self._pending = []

    def swap_halos(self, slabs: dict[Piece, np.ndarray]) -> None:
        returning, self._pending = self._pending, []
        for sender, receiver, start, stop in self._halos:
            if receiver.rank == world.rank:
                self._receive(self._rows(slabs[receiver], receiver, start, stop), sender.rank, _HALO)
            else:
                self._send(self._rows(slabs[sender], sender, start, stop), receiver.rank, _HALO)
        self.wait()
        self._pending = returning

    def _rows(self, slab: np.ndarray, piece: Piece, start: int, stop: int) -> np.ndarray:
        return slab[(start - piece.held[0]) * self._row_length : (stop - piece.held[0]) * self._row_length]

    def _send(self, lanes: np.ndarray, rank: int, tag: int) -> None:
        if rank != world.rank:
            self._pending.append(world.comm.Isend(lanes.view(np.float64), rank, tag))
            self.messages_sent[rank] += 1
            self.bytes_sent[rank] += lanes.nbytes

    def _receive(self, lanes: np.ndarray, rank: int, tag: int) -> None:
        if rank != world.rank:
            self._pending.append(world.comm.Irecv(lanes.view(np.float64), rank, tag))


def _copy(source: np.ndarray, target: np.ndarray) -> None:
    if not np.may_share_memory(source, target):
        target.view(np.float64)[:] = source.view(np.float64)
