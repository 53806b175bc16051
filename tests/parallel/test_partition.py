import numpy as np
import pytest

from h2pdist.basis.channels import molecular_channels
from h2pdist.parallel.partition import channel_ranges, halo_links, slab_pieces


@pytest.mark.parametrize("seed", range(40))
def test_every_coefficient_has_one_owner_and_every_halo_a_source(seed):
    random = np.random.default_rng(seed)
    channels = molecular_channels(*random.integers(0, 7, 3), 0)
    edges, coupled = channels.block_edges, abs(channels.cosine) + abs(channels.rotation)
    tiles, ranks = int(random.integers(1, 9)), int(random.integers(1, 70))
    pieces = slab_pieces(channels.chain, tiles, ranks)
    halos = halo_links(pieces)
    owners = np.zeros((tiles, edges[-1]), int)
    for piece in pieces:
        owners[piece.tile, slice(*piece.own)] += 1
        assert set(coupled[slice(*piece.own)].indices) <= set(range(*piece.held))
        received = sum(stop - start for _, receiver, start, stop in halos if receiver == piece)
        assert received == np.diff(piece.held) - np.diff(piece.own)
    assert (owners == 1).all()
    loads = np.bincount([piece.rank for piece in pieces], [piece.own[1] - piece.own[0] for piece in pieces])
    assert len(loads) <= ranks and loads.max() < owners.size / ranks + np.diff(edges).max()
    ranges = channel_ranges(edges, ranks)
    assert ranges[0] == 0 and ranges[-1] == edges[-1] and (np.diff(ranges) >= 0).all()


def test_blocks_stay_whole_on_few_ranks_and_split_on_many():
    edges = np.arange(0, 130, 10)
    assert set(channel_ranges(edges, 3)) <= set(edges)
    assert np.diff(channel_ranges(edges, 24)).tolist() == [5] * 24
