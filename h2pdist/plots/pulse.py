"""The pulse as it was applied: its field in time, and the field's spectrum with the arrival time of each colour."""

from pathlib import Path

import numpy as np

from h2pdist.model.units import HARTREE_EV, TIME_FS
from h2pdist.plots.style import figure
from h2pdist.result import Result

_SHOWN, _TIMED = 1e-6, 1e-2  # of the spectrum's peak


def draw_pulse(result: Result, stem: Path) -> None:
    times, potential = result["pulse/time"], result["pulse/vector_potential"]
    field, count = -np.gradient(potential, times), 8 * len(times)
    energies = 2 * np.pi * np.fft.rfftfreq(count, times[1] - times[0]) * HARTREE_EV
    spectrum, moment = np.fft.rfft([field, times * field], count)
    power = abs(spectrum) ** 2 / max((abs(spectrum) ** 2).max(), 1e-300)
    arrival = np.full(len(power), np.nan)  # the group delay, which is the slope of the spectral phase
    arrival[power > _TIMED] = (moment[power > _TIMED] / spectrum[power > _TIMED]).real * TIME_FS
    with figure(stem, 4.2) as canvas:
        in_time, in_frequency, delays = canvas.subplots(3, height_ratios=[1.3, 1, 0.7])
        in_time.plot(times * TIME_FS, field, linewidth=0.7)
        in_time.set(xlabel="Time (fs)", ylabel="Field $E$ (au)")
        in_time.ticklabel_format(axis="y", scilimits=(-2, 3), useMathText=True)
        in_frequency.semilogy(energies, np.maximum(power, _SHOWN / 10))
        in_frequency.set(ylabel=r"$|E(\omega)|^2$ over its peak", ylim=(_SHOWN, 2))
        delays.sharex(in_frequency)
        delays.plot(energies, arrival)
        delays.set(xlabel="Photon energy (eV)", ylabel="Arrival (fs)")
        if (power > _SHOWN).any():
            delays.set_xlim(energies[power > _SHOWN][[0, -1]])
            margin = np.ptp(times) * TIME_FS / 20
            delays.set_ylim(np.nanmin(arrival) - margin, np.nanmax(arrival) + margin)
        canvas.align_ylabels()
