"""Seeded properties of the readers of tables and units."""

from contextlib import suppress

import numpy as np
import pytest

from h2pdist import InputError
from h2pdist.config.reader import read_input
from h2pdist.datafiles.points import read_points
from h2pdist.model.units import UNITS, parse_quantity

ELECTRONVOLTS = {"eV": 1, "meV": 1e-3, "keV": 1e3, "Ha": 27.211386245988, "cm-1": 1.239841984e-4}
TIMES = np.arange(-60, 61) / 4
FIELD = "t (fs),E (V/m)\n" + "".join(f"{t},{2e10 * np.exp(-t * t / 18) * np.sin(2.4 * t):.5e}\n" for t in TIMES)
ENVELOPE = "t (fs),I,phase\n" + "".join(f"{t},{np.exp(-t * t / 18):.4g},{t * t / 50:.3f}\n" for t in TIMES[::4])
SPECTRUM = "x (nm),I,phase\n" + "".join(
    f"{800 + 9 * t},{np.exp(-t * t / 18):.4g},{t * t / 50:.3f}\n" for t in TIMES[::4]
)
POINTS = "Run 3\nKER (eV);counts;error\n" + "".join(f"{n / 4};{n * n % 17};{n % 3}\n" for n in range(12))
MEASURED = {"intensity": "1e13 W/cm2", "quantity": "spectrum"}


def written_somehow(random, values):
    """The bytes of a table of energy, signal and error."""

    def pick(*choices):
        return choices[random.integers(len(choices))]

    separator, unit, order = pick(",", ";", "\t", "|", "   "), pick(*ELECTRONVOLTS), random.permutation(3)
    form, mark, quote = pick("%.9e", "%.9E", "%.14f"), pick(".", "." if separator == "," else ","), pick("", "", '"')
    energy = pick("KER", "Energy", "E")
    header = [
        [pick(f"{energy} ({unit})", f"{energy} [{unit}]", f"{energy} / {unit}"), pick("counts", "yield"), "error"]
    ]
    if separator != "   " and pick(True, False):
        header = [[energy, "counts", "error"], [unit, "arb. u.", ""]]
    scaled = values / [ELECTRONVOLTS[unit], 1, 1]
    rows = header + [[(form % value).replace(".", mark) for value in row] for row in scaled]
    lines = [separator.join(quote + row[column] + quote for column in order) + pick("", "", " ") for row in rows]
    lines.insert(pick(len(header), len(lines)), "")
    lines = pick([], ["Ions of 7 keV"], ["# measured at 790 nm", ""]) + lines
    return pick("\n", "\r\n", "\r").join(lines).encode(pick("utf-8", "utf-8-sig", "utf-16", "latin-1"))


@pytest.mark.parametrize("seed", range(4))
def test_a_table_written_in_any_supported_way_reads_back_the_same(tmp_path, seed):
    random = np.random.default_rng(seed)
    for _ in range(100):
        values = random.uniform(0.1, 50, (random.integers(1, 9), 3))
        (tmp_path / "table").write_bytes(data := written_somehow(random, values))
        (points,) = read_points(tmp_path / "table")
        assert np.transpose([points.energy, points.signal, points.below]) == pytest.approx(values, rel=1e-8), data


def mangled(random, text):
    data, pieces = (
        bytearray(text.encode()),
        [b",", b"\t", b"\n", b" ", b"-", b"e308", b"e-320", b"(", b'"', b"nan", b"#"],
    )
    for _ in range(random.integers(1, 5)):
        place = random.integers(len(data) if random.random() < 0.6 else 30)
        piece = pieces[random.integers(len(pieces))] if random.random() < 0.7 else random.bytes(random.integers(3))
        data[place : place + random.integers(4)] = piece
    return bytes(data) if random.random() < 0.9 else random.bytes(random.integers(300))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (POINTS, None),
        (FIELD, {}),
        (FIELD, {"net_area": "remove"}),
        (ENVELOPE, MEASURED | {"quantity": "envelope", "wavelength": "800 nm"}),
        (SPECTRUM, MEASURED),
    ],
    ids=["points", "field", "noisy field", "envelope", "spectrum"],
)
def test_arbitrary_bytes_give_finite_numbers_or_an_input_error(tmp_path, text, keys):
    random, path, read = np.random.default_rng(0), tmp_path / "table", 0
    for _ in range(200):
        path.write_bytes(mangled(random, text))
        with suppress(InputError):
            if keys is None:
                values = np.concatenate([[curve.energy, curve.signal] for curve in read_points(path)], axis=1)
            else:
                values = read_input({"pulse": {"table": str(path)} | keys}).pulse[0].samples.vector_potential
            assert np.isfinite(values).all()
            read += 1
    assert 0 < read < 200


@pytest.mark.parametrize("kind", UNITS)
def test_a_quantity_reads_back_in_every_unit_and_arbitrary_text_is_read_or_refused(kind):
    random = np.random.default_rng(0)
    for unit, size in UNITS[kind].items():
        number = float(random.normal() * 10.0 ** random.integers(-9, 9))
        for text in f"{number!r} {unit}", f"{number:.16E}{unit}", f"{number:.16e} {unit}".replace("e", "×10^", 1):
            assert parse_quantity(text, kind) == pytest.approx(number * size, rel=1e-14)
    pieces = [*UNITS[kind], *"0123456789.,eE+-^/*× ²⁻π", "10^", "999", "pi"]
    for _ in range(500):
        with suppress(ValueError):
            assert np.isfinite(parse_quantity("".join(random.choice(pieces, random.integers(1, 7))), kind))
