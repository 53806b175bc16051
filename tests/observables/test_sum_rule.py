"""Bound, dissociated and ionized add up to 1, for inputs that give only the physics."""

import numpy as np
import pytest

import h2pdist

QUICK = (0, 10, 17, 18)


def random_input(seed):
    """Each kind of system in turn. Aligned nuclei stop at 400 nm, beyond which a strong pulse takes hours."""
    random, kind = np.random.default_rng(seed), ("atom", "clamped", "aligned")[seed % 3]
    longest = 400 if kind == "aligned" else 1300
    wavelength = 30 * (longest / 30) ** (13 * seed % 20 / 19)  # twenty seeds cover the range evenly
    saturating = 4e15 * min(1, (100 / wavelength) ** 1.6)
    pulse = {
        "wavelength": f"{wavelength:.0f} nm",
        "intensity": f"{saturating * 10 ** (-3 * random.random() ** 2):.2g} W/cm^2",
        "envelope": str(random.choice(["cos8", "sin2", "gaussian"])),
        "fwhm": f"{random.uniform(1, 2 if wavelength > 150 else 4):.1f} cycles",
        "cep": f"{random.uniform(0, 180):.0f} deg",
    }
    if kind == "aligned":
        return {"system": {"nuclei": "aligned"}, "initial": {"v": int(random.integers(5))}, "pulse": pulse}
    clamped = {"nuclei": "clamped", "distance": f"{random.uniform(1.5, 8):.1f} bohr"}
    return {"system": {"species": "H"} if kind == "atom" else clamped, "pulse": pulse}


@pytest.mark.parametrize(
    "seed", [seed if seed in QUICK else pytest.param(seed, marks=pytest.mark.validation) for seed in range(20)]
)
def test_a_random_input_runs_and_adds_up_to_one(tmp_path, seed):
    summary = h2pdist.run(random_input(seed), tmp_path).summary
    print(random_input(seed), summary["ionization"], summary["total"], summary["warnings"])
    # Any run that is off by over 1e-3 warns, so a warning alone must not be enough to pass.
    assert summary["total"]["probability"] == pytest.approx(1, abs=2e-3 if summary["warnings"] else 1e-3)
