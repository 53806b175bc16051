"""One round trip of the state: a matrix in r1, the transpose to slabs, stages of the electronic kernel, and back."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from queue import SimpleQueue
from typing import Any, NamedTuple

import numpy as np

from h2pdist.kernels.electronic import run_stages
from h2pdist.kernels.lanes import PATCH, Lanes, native_width
from h2pdist.kernels.nuclear import TiledMatrix, blocks_to_tiles, multiply_tiles, tiles_to_blocks
from h2pdist.kernels.tables import Angular, Attraction, Scratch, Tile
from h2pdist.operators.hamiltonian import Hamiltonian
from h2pdist.operators.tables import KernelTables
from h2pdist.parallel import world
from h2pdist.parallel.layout import BlockLayout
from h2pdist.parallel.partition import Piece, lane_width
from h2pdist.parallel.transpose import Transposer

_SINGLE_FLOOR = 1e-20


def common_lanes(hamiltonian: Hamiltonian, is_single: bool = False) -> Lanes:
    """What every rank can use. A vector holds twice as many numbers in single precision."""
    space, widest = hamiltonian.space, min(world.gathered(native_width())) * (1 + is_single)
    width = lane_width(space.proton.size, len(space.channels.chain.lowest), world.size, widest)
    return Lanes(width, np.float32 if is_single else np.float64)


class Trip(NamedTuple):
    """A matrix in r1 with a factor, and then electronic steps. drives[step, stage] is beta A at each stage."""

    matrix: TiledMatrix
    drives: np.ndarray
    factor: complex = 1


class _Work(NamedTuple):
    angular: Angular
    attraction: Attraction
    tile: Tile
    slab: np.ndarray


class Sweep:
    """`weights` is the table of a scheme, as the kernel `run_stages` describes it."""

    def __init__(
        self,
        hamiltonian: Hamiltonian,
        layout: BlockLayout,
        tables: KernelTables,
        weights: np.ndarray,
        threads: int = 1,
    ) -> None:
        self._chain = hamiltonian.space.channels.chain
        self._layout, self._tables, self._weights, self._threads = layout, tables, tables.lanes.plain(weights), threads
        self._pool = ThreadPoolExecutor(threads) if threads > 1 else None
        self._work: dict[Piece, _Work] = {}
        self._tiles: dict[int, Tile] = {}
        self.occupied = 0

    def occupy(self, points: int) -> None:
        """Work on the first `points` of r1 only, shared out anew."""
        tables, self.occupied = self._tables, points
        # Let go of the old buffers first, or the peak of memory would double.
        self._work.clear()
        self.transposer: Any = None
        self._cut_scratch: dict[Piece, Scratch] = {}
        self._whole_scratch: SimpleQueue[Scratch] = SimpleQueue()
        transposer = Transposer(
            self._layout, self._chain, -(-points // tables.lanes.width), tables.row_length, tables.lanes
        )
        self._tiles = {piece.tile: self._tiles[piece.tile] for piece in transposer.pieces if piece.tile in self._tiles}
        couplings: dict[tuple[int, int], tuple[Angular, Attraction]] = {}
        for piece in transposer.pieces:
            if piece.tile not in self._tiles:
                self._tiles[piece.tile] = tables.tile(piece.tile)
            if piece.own not in couplings:
                couplings[piece.own] = tables.angular(piece), tables.attraction(piece)
            self._work[piece] = _Work(*couplings[piece.own], self._tiles[piece.tile], transposer.slabs[piece])
            scratch_size = transposer.slab_length(piece), len(self._weights)
            if not piece.is_whole:
                self._cut_scratch[piece] = tables.scratch(*scratch_size)
            elif self._whole_scratch.qsize() < self._threads:
                self._whole_scratch.put(tables.scratch(*scratch_size))
        self.transposer = transposer

    def run(self, blocks: np.ndarray, trips: Iterable[Trip]) -> None:
        """Takes `blocks` through each trip in turn. In between, the state stays in its tiles."""
        tiles, lanes = self.transposer.tiles, self._tables.lanes
        parts = tiles.view(lanes.real).reshape(*tiles.shape, 2, lanes.width)
        self._on_channels(lambda channels: blocks_to_tiles(blocks, channels, self.occupied, parts))
        for trip in trips:
            self._multiply(trip.matrix, trip.factor)
            self._advance_slabs(lanes.plain(trip.drives))
        self._on_channels(lambda channels: tiles_to_blocks(parts, channels, self.occupied, blocks))

    def _multiply(self, matrix: TiledMatrix, factor: complex) -> None:
        tiles, lanes = self.transposer.tiles, self._tables.lanes
        change, floor = lanes.plain(np.array([factor - 1], complex)), _SINGLE_FLOOR * (lanes.real is np.float32)

        def multiply(channels: tuple[int, int]) -> None:
            multiply_tiles(tiles, channels, matrix, change, floor, self.occupied, lanes.zeros(PATCH * len(tiles)))

        self._on_channels(multiply)

    def _advance_slabs(self, drives: np.ndarray) -> None:
        transposer = self.transposer

        def advance_whole(piece: Piece) -> Piece:
            scratch = self._whole_scratch.get()
            self._run_stages(piece, scratch, drives, (0, len(self._weights)))
            self._whole_scratch.put(scratch)
            return piece

        transposer.to_slabs()
        self._advance_cut_pieces(drives)
        for piece in self._cut_scratch:
            transposer.send_back(piece)
        for piece in self._map(advance_whole, [piece for piece in transposer.pieces if piece.is_whole]):
            transposer.send_back(piece)
        transposer.wait()

    def _on_channels(self, function: Callable[[tuple[int, int]], None]) -> None:
        """Calls `function` with a range of this rank's channels for each thread."""
        cuts = np.linspace(0, self._layout.local_shape[0], self._threads + 1).astype(int).tolist()
        list(self._map(function, list(zip(cuts[:-1], cuts[1:], strict=True))))

    def _map(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterable[Any]:
        return self._pool.map(function, items) if self._pool else map(function, items)

    def _run_stages(self, piece: Piece, scratch: Scratch, drives: np.ndarray, stages: tuple[int, int]) -> None:
        work = self._work[piece]
        run_stages(self._tables.radial, *work, drives, self._weights, stages, scratch)

    def _advance_cut_pieces(self, drives: np.ndarray) -> None:
        """A stage at a time, since each needs the neighbours' values."""
        for step, index in product(range(len(drives) if self._cut_scratch else 0), range(len(self._weights))):
            values = {piece: self._work[piece].slab for piece in self._cut_scratch}
            if index:
                values = {
                    piece: self._cut_scratch[piece].stages[(index - 1) * len(slab) :] for piece, slab in values.items()
                }
            self.transposer.swap_halos(values)
            for piece, scratch in self._cut_scratch.items():
                self._run_stages(piece, scratch, drives[step : step + 1], (index, index + 1))
