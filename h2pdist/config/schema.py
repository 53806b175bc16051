"""The input: every key, its type and its limits. Quantities are held in atomic units; None means "derive it"."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, TypeVar

import numpy as np
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    StrictBool,
    StrictInt,
    StrictStr,
    ValidationInfo,
    field_serializer,
    model_validator,
)

from h2pdist.model.sampled import MAX_SAMPLES
from h2pdist.model.units import LIGHT_SPEED, parse_quantity

MAX_ANGULAR = 120
MAX_ELEMENTS = 256
MAX_ENERGY_POINTS = 4001
MAX_SNAPSHOTS = 64
MAX_PULSES = 16
MAX_LEVELS = 200
WINDOWS = ("nuclear_energy", "electron_energy", "dissociation_energy")


def photon_energy(wavelength: float) -> float:
    return 2 * math.pi * LIGHT_SPEED / wavelength


def _quantity(kind: str, lowest: float = -math.inf, positive: bool = False) -> BeforeValidator:
    def parse(text: object, info: ValidationInfo) -> float:
        period = None
        wavelength, energy = info.data.get("wavelength"), info.data.get("photon_energy")
        # A length in cycles is let through without a carrier, whose lack has a clearer message of its own.
        if kind == "time" and (info.field_name in ("fwhm", "duration", "ramp") or wavelength or energy):
            period = 2 * math.pi / (photon_energy(wavelength) if wavelength else energy or 1.0)
        value = parse_quantity(text, kind, period)
        if value < lowest or (positive and value <= 0):
            raise ValueError(f"must be {'above zero' if positive else 'zero or more'}, not {text!r}")
        return value

    return BeforeValidator(parse)


def _written_in(unit: str) -> PlainSerializer:
    return PlainSerializer(lambda value: f"{float(value)!r} {unit}")


def _any_case(*choices: str, **synonyms: str) -> BeforeValidator:
    def key(text: str) -> str:
        return text.casefold().translate(str.maketrans("²⁸₂⁺", "282+", " ^_-–"))

    def parse(text: object) -> str:
        for choice in *choices, *synonyms:
            if isinstance(text, str) and key(text) == key(choice):
                return synonyms.get(choice, choice)
        raise ValueError(f"{text!r} is not one of {', '.join(map(repr, choices))}")

    return BeforeValidator(parse)


def _number(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("needs a number, not true or false")
    return value


def _direction(text: object, info: ValidationInfo) -> object:
    if isinstance(text, str) and text.strip().lower() in ("average", "averaged"):
        return "averaged"
    try:
        angle = parse_quantity(text, "angle")
    except ValueError as error:
        raise ValueError(f'{error}; or write "averaged"') from None
    if not 0 <= angle <= math.pi / 2 + 1e-12:
        raise ValueError(f"must lie between 0 and 90 deg, not {text!r}")
    return angle


def _linear(text: object) -> str:
    if not isinstance(text, str) or text.strip().lower() != "linear":
        raise ValueError(f'{text!r} is not supported: the method needs the symmetry about a fixed axis. Use "linear"')
    return "linear"


Length = Annotated[float, _quantity("length", positive=True), _written_in("bohr")]
Radius = Annotated[float, _quantity("length", lowest=0), _written_in("bohr")]
Energy = Annotated[float, _quantity("energy", lowest=0), _written_in("hartree")]
PhotonEnergy = Annotated[float, _quantity("energy", positive=True), _written_in("hartree")]
Duration = Annotated[float, _quantity("time", positive=True), _written_in("au")]
Instant = Annotated[float, _quantity("time"), _written_in("au")]
Angle = Annotated[float, _quantity("angle"), _written_in("rad")]
Intensity = Annotated[float, _quantity("intensity", positive=True), _written_in("au")]
Chirp = Annotated[float, _quantity("chirp"), _written_in("au")]
Dispersion = Annotated[float, _quantity("dispersion"), _written_in("au")]
ThirdOrder = Annotated[float, _quantity("third-order dispersion"), _written_in("au")]
Direction = Annotated[
    float | Literal["averaged"],
    BeforeValidator(_direction),
    PlainSerializer(lambda value: value if isinstance(value, str) else f"{value!r} rad"),
]
Count = Annotated[int, BeforeValidator(_number)]
Number = Annotated[float, BeforeValidator(_number), Field(allow_inf_nan=False)]
Limit = Annotated[Count, Field(ge=0, le=MAX_ANGULAR)]
Vibration = Annotated[Count, Field(ge=0, le=40)]
Refinement = Annotated[Number, Field(ge=0.05, le=10)]
Edges = Annotated[list[Radius], Field(min_length=1, max_length=MAX_ELEMENTS + 1)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


S = TypeVar("S", bound=Section)


def filled(section: S, **defaults: Any) -> S:
    """With these values for the keys that were left out."""
    return section.model_copy(update={key: value for key, value in defaults.items() if getattr(section, key) is None})


class System(Section):
    species: Annotated[Literal["H2+", "D2+", "H"], _any_case("H2+", "D2+", "H")] = "H2+"
    nuclei: Annotated[Literal["free", "aligned", "clamped"], _any_case("free", "aligned", "clamped")] = "free"
    nuclear_mass: Annotated[Number, Field(ge=5, le=1e5)] | None = None
    distance: Length | None = None
    angle: Direction | None = None


class Component(Section):
    v: Vibration
    J: Limit = 0
    amplitude: Number = 1.0
    phase: Angle = 0.0


class Population(Section):
    v: Vibration
    J: Limit = 0
    weight: Annotated[Number, Field(ge=0)]


class Initial(Section):
    v: Vibration = 0
    J: Limit = 0
    franck_condon: Annotated[Literal["packet", "mixture"], _any_case("packet", "mixture")] | None = None
    superposition: Annotated[list[Component], Field(min_length=1, max_length=MAX_LEVELS)] | None = None
    mixture: Annotated[list[Population], Field(min_length=1, max_length=MAX_LEVELS)] | None = None
    v_max: Vibration | None = None
    delay: Instant | None = None


_ENVELOPES = "cos8", "sin2", "gaussian", "sech2", "flat-top"
_TABLE_KEYS = {"table", "quantity", "columns", "time_unit", "unit", "net_area", "phase_sign"}
# What each kind of table takes, besides the keys that all of them take.
_KEYS_BY_QUANTITY = {
    "envelope": {"time_unit", "phase_sign", "cep", "wavelength", "photon_energy"},
    "spectrum": {"unit", "phase_sign", "cep", "gdd", "tod"},
}


class Samples(Section):
    """What a table is turned into when it is read, so that every stored input is whole."""

    start: Instant
    spacing: Duration
    vector_potential: Annotated[list[Number], Field(min_length=12, max_length=MAX_SAMPLES)]
    peak_field: Annotated[Number, Field(gt=0)] | None = None  # of their envelope, which the intensity then scales


class PulseInput(Section):
    wavelength: Length | None = None
    photon_energy: PhotonEnergy | None = None
    intensity: Intensity | None = None
    envelope: Annotated[
        Literal["cos8", "sin2", "gaussian", "sech2", "flat-top"], _any_case(*_ENVELOPES, cos2="sin2", sech="sech2")
    ] = "cos8"
    fwhm: Duration | None = None
    duration: Duration | None = None
    ramp: Duration | None = None
    cep: Angle = 0.0
    chirp: Chirp | None = None
    gdd: Dispersion | None = None
    tod: ThirdOrder | None = None
    delay: Instant | None = None
    polarization: Annotated[Literal["linear"], BeforeValidator(_linear)] | None = None
    table: StrictStr | None = None
    quantity: Annotated[Literal["E", "A", "envelope", "spectrum"], _any_case("E", "A", *_KEYS_BY_QUANTITY)] | None = (
        None
    )
    columns: Annotated[list[StrictInt | StrictStr], Field(min_length=2, max_length=3)] | None = None
    net_area: Annotated[Literal["refuse", "remove"], _any_case("refuse", "remove")] | None = None
    phase_sign: Annotated[Literal[1, -1], BeforeValidator(_number)] | None = None
    time_unit: StrictStr | None = None
    unit: StrictStr | None = None
    samples: Samples | None = None

    @property
    def is_sampled(self) -> bool:
        return self.table is not None or self.samples is not None

    @property
    def is_retrieved(self) -> bool:
        """Whether its table holds an intensity and a phase."""
        return self.quantity in _KEYS_BY_QUANTITY

    def as_table(self) -> dict[str, Any]:
        return self.model_dump(exclude_none=True, exclude={"envelope", "cep"} if self.is_sampled else None)

    @model_validator(mode="after")
    def _is_complete(self) -> "PulseInput":
        if self.is_sampled:
            self._check_table()
            return self
        for key in sorted(self.model_fields_set & _TABLE_KEYS):
            raise ValueError(f"pulse.{key} describes a table: remove it, or give pulse.table")
        if self.intensity is None:
            raise ValueError("pulse.intensity is missing: add it")
        if self.envelope in ("gaussian", "sech2") and self.duration:
            raise ValueError(f"a {self.envelope} envelope has no feet: give pulse.fwhm in place of pulse.duration")
        if self.ramp and self.envelope != "flat-top":
            raise ValueError('pulse.ramp needs envelope = "flat-top"')
        if self.gdd is not None and (self.envelope != "gaussian" or self.chirp is not None):
            raise ValueError('pulse.gdd needs envelope = "gaussian" and no pulse.chirp. Any envelope takes a chirp')
        if self.tod is not None and (self.envelope != "gaussian" or self.chirp is not None):
            raise ValueError('pulse.tod needs envelope = "gaussian" and no pulse.chirp')
        for first, second in ("wavelength", "photon_energy"), ("fwhm", "duration"):
            if (getattr(self, first) is None) == (getattr(self, second) is None):
                raise ValueError(f"give exactly one of pulse.{first} and pulse.{second}")
        return self

    def _check_table(self) -> None:
        allowed = {"intensity", "delay", "polarization"} | {"samples" if self.table is None else "table"}
        if self.table is not None:
            own = _KEYS_BY_QUANTITY.get(self.quantity or "", {"time_unit", "unit", "net_area"})
            allowed |= {"quantity", "columns"} | own
        for key in sorted(self.model_fields_set - allowed):
            takers = " or ".join(f'"{name}"' for name, keys in _KEYS_BY_QUANTITY.items() if key in keys)
            other = f", or set pulse.quantity to {takers}" if takers and self.table is not None else ""
            raise ValueError(f"this table fixes the whole waveform: remove pulse.{key}{other}")
        if self.is_retrieved and self.intensity is None:
            raise ValueError(f"pulse.intensity is missing: a measured {self.quantity} gives only the shape, so add it")
        if self.quantity == "envelope" and (self.wavelength is None) == (self.photon_energy is None):
            raise ValueError(
                "an envelope needs its carrier: give exactly one of pulse.wavelength and pulse.photon_energy"
            )


class Focus(Section):
    """An average over a Gaussian beam's focus, out to where the intensity has fallen to the share `lowest`."""

    target: Annotated[Literal["thin", "thick"], _any_case("thin", "thick")] = "thin"
    lowest: Annotated[Number, Field(ge=1e-3, lt=1)] = 0.3
    points: Annotated[Count, Field(ge=2, le=64)] = 6


class Explosion(Section):
    """At t = 0 the attraction is switched off; an atom's electron is repelled by `charge` instead."""

    charge: Annotated[Number, Field(ge=0, le=5)] = 0.0


class Basis(Section):
    frame: Annotated[Literal["lab", "molecular"], _any_case("lab", "molecular")] | None = None
    l1_max: Limit | None = None
    m_max: Limit | None = None
    j_max: Limit | None = None
    projection_max: Limit | None = None
    l2_max: Limit | None = None
    multipole_max: Annotated[Count, Field(ge=0, le=2 * MAX_ANGULAR)] | None = None
    contact_correction: StrictBool | None = None


class Grid(Section):
    electron_surface: Length | None = None
    taper_start: Length | None = None
    proton_surface: Length | None = None
    electron_refinement: Refinement | None = None
    proton_refinement: Refinement | None = None
    proton_element: Length | None = None
    electron_edges: Edges | None = None
    proton_edges: Edges | None = None
    absorber_angle: Annotated[Angle, Field(gt=0, le=1.0)] | None = None
    electron_absorber: Annotated[list[Length], Field(min_length=1, max_length=16)] | None = None
    proton_absorber: Length | None = None


class Time(Section):
    step: Duration | None = None
    scheme: Annotated[Literal["ark4", "damped"], _any_case("ark4", "damped")] | None = None
    precision: Annotated[Literal["double", "single"], _any_case("double", "single")] | None = None
    substeps: Annotated[Count, Field(ge=1, le=1000)] | None = None
    sample_every: Annotated[Count, Field(ge=1, le=1000)] | None = None
    end: Instant | None = None
    wing_cut: Annotated[Number, Field(ge=0, le=0.01)] | None = None
    empty_below: Annotated[Number, Field(ge=0, le=1e-6)] | None = None


class Window(Section):
    min: Energy | None = None
    max: Energy | None = None
    points: Annotated[Count, Field(ge=2, le=MAX_ENERGY_POINTS)] | None = None

    def axis(self) -> np.ndarray:
        return np.linspace(known(self.min), known(self.max), known(self.points))


class Spectrum(Section):
    nuclear_energy: Window = Window()
    electron_energy: Window = Window()
    dissociation_energy: Window = Window()
    amplitudes: StrictBool | None = None


class Snapshots(Section):
    times: Annotated[list[Instant], Field(max_length=MAX_SNAPSHOTS)] | None = None
    shells: Annotated[list[Length], Field(min_length=1, max_length=8)] | None = None


def _listed(pulses: object) -> object:
    return pulses if isinstance(pulses, list | tuple) else [] if pulses is None else [pulses]


@dataclass(frozen=True)
class _Typed:
    """The tables as the user wrote them, for messages. Inputs are equal whatever their units."""

    tables: Mapping[str, Any] = field(default_factory=dict, compare=False)


class Input(Section):
    system: System = System()
    initial: Initial = Initial()
    pulse: Annotated[list[PulseInput], BeforeValidator(_listed), Field(max_length=MAX_PULSES)] = []
    focus: Focus | None = None
    explosion: Explosion | None = None
    basis: Basis = Basis()
    grid: Grid = Grid()
    time: Time = Time()
    spectrum: Spectrum = Spectrum()
    snapshots: Snapshots = Snapshots()

    _typed: _Typed = _Typed()

    @property
    def typed_tables(self) -> Mapping[str, Any]:
        return self._typed.tables

    def as_typed(self, tables: Mapping[str, Any]) -> "Input":
        copy = self.model_copy()
        copy._typed = _Typed(tables)
        return copy

    def as_tables(self) -> dict[str, Any]:
        """What a TOML file of this input holds. It reads back exactly."""
        return {name: table for name, table in self.model_dump(exclude_none=True).items() if table is not None}

    @field_serializer("pulse")
    def _one_or_several(self, pulses: list[PulseInput]) -> Any:
        tables = [pulse.as_table() for pulse in pulses]
        return tables[0] if len(tables) == 1 else tables or None

    def changed(self, **sections: dict[str, Any]) -> "Input":
        """With these keys of these sections replaced."""
        update = {name: getattr(self, name).model_copy(update=keys) for name, keys in sections.items()}
        return self.model_copy(update=update)


def known(value: Any) -> Any:
    """A value of a resolved input, where None cannot occur."""
    if value is None:
        raise AssertionError("the input is not resolved")
    return value
