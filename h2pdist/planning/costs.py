"""Memory, disk and time of a run. The constants are fitted to runs; benchmarks/whole_run.py checks them."""

import time
from functools import cache
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from h2pdist.config.derive import amplitude_bytes, volkov_terms
from h2pdist.parallel.partition import lane_width, slab_pieces
from h2pdist.planning.sizes import Sizes

_LANES = 4
_RESIDENT_BYTES = 340e6  # Python, MPI, PETSc and the compiled kernels
_TEMPORARIES = 1.25  # the peak over the arrays that are counted
_ENOUGH_EFFICIENCY = 0.7
_WORTH_A_RANK = 60.0  # seconds of work
_NETWORK_SECONDS_PER_BYTE = 64 / 10e9  # 64 ranks share a link of 10 GB/s


class Costs(NamedTuple):
    memory: float  # bytes on the busiest rank
    stored: float  # bytes that stay on disk
    scratch: float  # more bytes while the spectra are made
    seconds: float


@cache
def core_speed() -> float:
    """Flop/s of a small matrix product. The bounds keep a busy machine or a generic BLAS from misleading."""
    matrix, best = np.ones((256, 256), complex), np.inf
    with threadpool_limits(1):
        for _ in range(5):
            began = time.perf_counter()
            matrix @ matrix
            best = min(best, time.perf_counter() - began)
    return float(np.clip(8 * 256**3 / best, 20e9, 60e9))


def costs(sizes: Sizes, ranks: int, threads: int = 1) -> Costs:
    return Costs(memory(sizes, ranks, threads), *disk(sizes), seconds(sizes, ranks))


def _busiest(sizes: Sizes, points: int, ranks: int) -> tuple[int, int, int]:
    """The most channels times lanes, tiles, and channels of one piece, that a rank has."""
    width = lane_width(sizes.proton_points, sizes.links, ranks, _LANES * (1 + sizes.problem.is_single))
    pieces = slab_pieces(sizes.problem.channels.chain, -(-points // width), ranks)
    owners = [piece.rank for piece in pieces]
    load = np.bincount(owners, [piece.own[1] - piece.own[0] for piece in pieces]).max()
    largest = max(piece.held[1] - piece.held[0] for piece in pieces)
    return int(load) * width, int(np.bincount(owners).max()) * width, largest * width


def memory(sizes: Sizes, ranks: int, threads: int = 1) -> float:
    row, points = 16 * sizes.electron_points, int(sizes.occupied[-1])
    slabs, lanes, piece = _busiest(sizes, points, ranks)
    own_channels = -(-sizes.channels // ranks)
    tables = lanes * (10 * (sizes.l2_max + 1) + sizes.multipole_entries / 2)
    workspace = 6 * piece * (threads + (2 if ranks > 1 and sizes.links > 1 else 0))
    multipoles = 3 * (sizes.l2_max + 1) * sizes.proton_points
    in_lanes = own_channels * points + slabs * (ranks > 1) + tables + workspace
    in_double = own_channels * sizes.proton_points + multipoles
    propagation = row * (in_double + in_lanes / (1 + sizes.problem.is_single)) + 64e6
    final_states = 3 * row * sizes.channels * -(-points // ranks)
    # A tile of amplitudes, or the Volkov factors of its electron energies at every sample.
    rows = max(sizes.waves * min(sizes.energies[0], 32), sizes.problem.samples)
    spectra = 3 * min(16 * rows * _volkov_terms(sizes) * 32, 48e6) + 50e6
    radial_states = 16 * (sizes.l2_max + 1) * sizes.electron_points**2
    return _RESIDENT_BYTES + radial_states + _TEMPORARIES * max(propagation, final_states, spectra)


def _volkov_terms(sizes: Sizes) -> float:
    return volkov_terms(sizes.problem.physics, 0.5)


def _samples_at_proton_surface(sizes: Sizes) -> int:
    return int((sizes.occupied > sizes.problem.space.proton.inside).sum())


def disk(sizes: Sizes) -> tuple[float, float]:
    space, late = sizes.problem.space, _samples_at_proton_surface(sizes)
    spheres = 1.5 if "inner" in sizes.problem.spheres else 1  # the inner one is stored in single precision
    surfaces = spheres * np.minimum(sizes.occupied, space.proton.inside + 1).sum() + late * (space.electron.inside + 1)
    states = 2 * sizes.electron_points * sizes.occupied[-1]
    spectrum = sizes.problem.input.spectrum
    stored = spectrum.nuclear_energy.points or 1, spectrum.electron_energy.points or 1
    results = 24 * np.prod(stored) + 1500 * sum(stored) + 3e5
    results += 3700 * (spectrum.dissociation_energy.points or 0) * sizes.problem.physics.nuclei_turn
    signals = 0.9 * sizes.problem.samples * sizes.energies[0] + 0.7 * late * sizes.energies[1]
    amplitudes = amplitude_bytes(sizes.problem.physics) if spectrum.amplitudes else 0.0
    return float(16 * sizes.channels * (2 * surfaces + states) + results + amplitudes), max(
        32.0 * sizes.waves * signals, amplitudes
    )


def flops_per_step(sizes: Sizes) -> float:
    """Time times the core's speed, for one coefficient and one electronic step."""
    attraction = (sizes.multipole_entries > 0) * (65 * sizes.l2_max * (2.5 if sizes.is_lab else 1))
    laser = 0 if sizes.problem.physics.explodes else 700 if sizes.is_lab else 1100
    lanes = 2.5 if sizes.proton_points == 1 else 0.6 if sizes.problem.is_single else 1
    return (1900 + attraction + laser + 900 / sizes.problem.substeps) * lanes


def _propagation_seconds(sizes: Sizes, ranks: int) -> float:
    problem, total = sizes.problem, 0.0
    off_node = max(1 - 64 / ranks, 0.0)
    per_coefficient = (
        problem.substeps * flops_per_step(sizes) / core_speed() + 32 * off_node * _NETWORK_SECONDS_PER_BYTE
    )
    for points, samples in zip(*np.unique(sizes.occupied, return_counts=True), strict=True):
        coefficients = _busiest(sizes, int(points), ranks)[0] * sizes.electron_points
        total += samples * problem.sample_every * (coefficients * per_coefficient + 4e-4 * problem.substeps)
    return total


def spectra_seconds(sizes: Sizes, ranks: int) -> float:
    samples = sizes.problem.samples + _samples_at_proton_surface(sizes)
    transforms = 16 * sizes.waves * samples * _volkov_terms(sizes) * (np.prod(sizes.energies) + 3000)
    mixing = 4000 * sizes.waves * _volkov_terms(sizes) * np.prod(sizes.energies) / 10
    tiles = 4 * np.prod(np.ceil(np.array(sizes.energies) / 50))
    dense = (sizes.electron_points * (sizes.l2_max // 2 + 1)) ** 3 * sizes.multipole_entries / (sizes.l2_max + 1) ** 2
    remainder = 30 * dense * sizes.occupied[-1] / min(ranks, sizes.occupied[-1])
    return float(2 + ((transforms + mixing) / min(ranks, tiles) + remainder) / core_speed())


def seconds(sizes: Sizes, ranks: int) -> float:
    return 4 + _propagation_seconds(sizes, ranks) + spectra_seconds(sizes, ranks)


def sensible_ranks(sizes: Sizes) -> int:
    """The largest power of two that keeps each rank usefully busy."""
    alone, ranks = seconds(sizes, 1), 1
    while ranks < 4096 and alone > _WORTH_A_RANK * ranks / 2:
        if alone / (2 * ranks * seconds(sizes, 2 * ranks)) < _ENOUGH_EFFICIENCY:
            break
        ranks *= 2
    return ranks
