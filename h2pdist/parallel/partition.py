"""Who holds what, for any number of ranks. Pure arithmetic, so that plans and models can use it too.

The state lives in blocks: a rank holds whole channels. The electronic step wants slabs: all channels on a tile
of r1 points. When tiles do not divide evenly, a slab is cut between blocks (J, Lambda), and its pieces swap halos.
"""

from itertools import groupby, permutations
from typing import NamedTuple

import numpy as np


class Chain(NamedTuple):
    """A slab may be cut at `edges`. The link n between them reads the channels from lowest[n] to before highest[n]."""

    edges: np.ndarray
    lowest: np.ndarray
    highest: np.ndarray


class Piece(NamedTuple):
    """The channels `own` of one tile. `held` adds the halo: the other channels that they read."""

    rank: int
    tile: int
    own: tuple[int, int]
    held: tuple[int, int]

    @property
    def is_whole(self) -> bool:
        return self.own == self.held


def lane_width(proton_points: int, links: int, ranks: int, widest: int) -> int:
    """The processor's width, narrowed when there are too few points to fill it or to give every rank a piece."""
    width = widest
    while width > 1 and (width > proton_points or (proton_points // width) * links < ranks):
        width //= 2
    return width


def channel_ranges(block_edges: np.ndarray, ranks: int) -> np.ndarray:
    """Rank n holds the channels from result[n] to result[n + 1]: whole blocks, while each rank can have several."""
    ideal = np.arange(ranks + 1) * block_edges[-1] / ranks
    if 4 * ranks > len(block_edges) - 1:
        return np.ceil(ideal).astype(np.int64)
    return _nearest(block_edges, ideal)


def slab_pieces(chain: Chain, tiles: int, ranks: int) -> list[Piece]:
    """Lays the tiles end to end, and cuts that line so that the busiest rank has as few channels as possible."""
    channels = int(chain.edges[-1])
    links = np.append((channels * np.arange(tiles)[:, None] + chain.edges[:-1]).ravel(), channels * tiles)
    low, high = 0, channels * tiles
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if _greedy_cuts(links, middle, ranks)[-1] == links[-1] else (middle, high)
    cuts = _greedy_cuts(links, high, ranks)
    pieces = []
    for rank, (start, stop) in enumerate(zip(cuts[:-1], cuts[1:], strict=True)):
        for tile in range(start // channels, -(-stop // channels) if stop > start else 0):
            own = max(start - tile * channels, 0), min(stop - tile * channels, channels)
            first, last = np.searchsorted(chain.edges, own)
            pieces.append(Piece(rank, tile, own, (int(chain.lowest[first]), int(chain.highest[last - 1]))))
    return pieces


def overlaps(piece: Piece, ranges: np.ndarray) -> list[tuple[int, int, int]]:
    """(rank, first channel, last channel + 1) for each rank whose blocks meet the piece."""
    starts, stops = np.maximum(ranges[:-1], piece.own[0]), np.minimum(ranges[1:], piece.own[1])
    return [(int(rank), int(starts[rank]), int(stops[rank])) for rank in np.flatnonzero(stops > starts)]


def halo_links(pieces: list[Piece]) -> list[tuple[Piece, Piece, int, int]]:
    """(sender, receiver, first channel, last channel + 1) for each halo."""
    links = []
    for _, of_tile in groupby(pieces, lambda piece: piece.tile):
        for sender, receiver in permutations(of_tile, 2):
            start, stop = max(sender.own[0], receiver.held[0]), min(sender.own[1], receiver.held[1])
            if stop > start:
                links.append((sender, receiver, start, stop))
    return links


def _greedy_cuts(links: np.ndarray, load: int, ranks: int) -> list[int]:
    cuts = [0]
    for _ in range(ranks):
        cuts.append(int(links[np.searchsorted(links, cuts[-1] + load, side="right") - 1]))
    return cuts


def _nearest(candidates: np.ndarray, ideal: np.ndarray) -> np.ndarray:
    return candidates[np.abs(candidates - ideal[:, None]).argmin(axis=1)]
