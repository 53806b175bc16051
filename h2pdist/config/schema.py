"""The input: every key, its type and its limits. Quantities are held in atomic units; None means "derive it"."""

import math
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    StrictBool,
    ValidationInfo,
    model_validator,
)

from h2pdist.model.units import LIGHT_SPEED, parse_quantity

MAX_ANGULAR = 120
MAX_ELEMENTS = 256
MAX_ENERGY_POINTS = 4001
MAX_SNAPSHOTS = 64


def photon_energy(wavelength: float) -> float:
    return 2 * math.pi * LIGHT_SPEED / wavelength


def _quantity(kind: str, lowest: float = -math.inf, positive: bool = False) -> BeforeValidator:
    def parse(text: object, info: ValidationInfo) -> float:
        period = None
        if kind == "time" and info.field_name in ("fwhm", "duration"):
            wavelength, energy = info.data.get("wavelength"), info.data.get("photon_energy")
            period = 2 * math.pi / (photon_energy(wavelength) if wavelength else energy or 1.0)
        value = parse_quantity(text, kind, period)
        if value < lowest or (positive and value <= 0):
            raise ValueError(f"must be {'above zero' if positive else 'zero or more'}, not {text!r}")
        return value

    return BeforeValidator(parse)


def _written_in(unit: str) -> PlainSerializer:
    return PlainSerializer(lambda value: f"{float(value)!r} {unit}")


def _any_case(*choices: str) -> BeforeValidator:
    def key(text: str) -> str:
        return text.casefold().translate(str.maketrans("²⁸₂⁺", "282+", " ^_"))

    def parse(text: object) -> str:
        for choice in choices:
            if isinstance(text, str) and key(text) == key(choice):
                return choice
        raise ValueError(f"{text!r} is not one of {', '.join(map(repr, choices))}")

    return BeforeValidator(parse)


def _number(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("needs a number, not true or false")
    return value


Length = Annotated[float, _quantity("length", positive=True), _written_in("bohr")]
Radius = Annotated[float, _quantity("length", lowest=0), _written_in("bohr")]
Energy = Annotated[float, _quantity("energy", lowest=0), _written_in("hartree")]
PhotonEnergy = Annotated[float, _quantity("energy", positive=True), _written_in("hartree")]
Duration = Annotated[float, _quantity("time", positive=True), _written_in("au")]
Instant = Annotated[float, _quantity("time"), _written_in("au")]
Angle = Annotated[float, _quantity("angle"), _written_in("rad")]
Intensity = Annotated[float, _quantity("intensity", positive=True), _written_in("au")]
Count = Annotated[int, BeforeValidator(_number)]
Number = Annotated[float, BeforeValidator(_number), Field(allow_inf_nan=False)]
Limit = Annotated[Count, Field(ge=0, le=MAX_ANGULAR)]
Refinement = Annotated[Number, Field(ge=0.05, le=10)]
Edges = Annotated[list[Radius], Field(min_length=1, max_length=MAX_ELEMENTS + 1)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class System(Section):
    species: Annotated[Literal["H2+", "D2+", "H"], _any_case("H2+", "D2+", "H")] = "H2+"
    nuclei: Annotated[Literal["free", "clamped"], _any_case("free", "clamped")] = "free"
    nuclear_mass: Annotated[Number, Field(ge=5, le=1e5)] | None = None


class Initial(Section):
    v: Annotated[Count, Field(ge=0, le=40)] = 0
    J: Limit = 0


class PulseInput(Section):
    wavelength: Length | None = None
    photon_energy: PhotonEnergy | None = None
    intensity: Intensity
    envelope: Annotated[Literal["cos8", "sin2"], _any_case("cos8", "sin2")] = "cos8"
    fwhm: Duration | None = None
    duration: Duration | None = None
    cep: Angle = 0.0

    @model_validator(mode="after")
    def _one_of_each(self) -> "PulseInput":
        for first, second in ("wavelength", "photon_energy"), ("fwhm", "duration"):
            if (getattr(self, first) is None) == (getattr(self, second) is None):
                raise ValueError(f"give exactly one of pulse.{first} and pulse.{second}")
        return self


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
    substeps: Annotated[Count, Field(ge=1, le=1000)] | None = None
    sample_every: Annotated[Count, Field(ge=1, le=1000)] | None = None
    end: Duration | None = None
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
    amplitudes: StrictBool | None = None


class Snapshots(Section):
    times: Annotated[list[Instant], Field(max_length=MAX_SNAPSHOTS)] | None = None
    shells: Annotated[list[Length], Field(min_length=1, max_length=8)] | None = None


class Input(Section):
    system: System = System()
    initial: Initial = Initial()
    pulse: PulseInput | None = None
    explosion: Explosion | None = None
    basis: Basis = Basis()
    grid: Grid = Grid()
    time: Time = Time()
    spectrum: Spectrum = Spectrum()
    snapshots: Snapshots = Snapshots()

    def as_tables(self) -> dict[str, Any]:
        """What a TOML file of this input holds. It reads back exactly."""
        return self.model_dump(exclude_none=True)


def known(value: Any) -> Any:
    """A value of a resolved input, where None cannot occur."""
    if value is None:
        raise AssertionError("the input is not resolved")
    return value
