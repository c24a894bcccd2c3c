"""The config's keys. The JSON schema is generated from these classes."""

import json
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    StrictBool,
    StrictInt,
    Tag,
    model_validator,
)

from ...algorithms.methods.names import BETA_MAX, MAX_ITER, TOL
from . import values as v

Column = Literal[
    "n", "c", "epsilon", "couplings", "scale", "instance", "beta", "theta", "method", "start"
]
Kind = Literal["convergence", "error", "scatter", "magnetization", "threshold", "transient"]

# Pydantic puts these in an error's location, where they are not keys.
FROM_FILE, INLINE = "<file>", "<inline>"
_FILE_OR_INLINE = Discriminator(
    lambda value: FROM_FILE if isinstance(value, dict) and "file" in value else INLINE
)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)


class RandomNetworks(Section):
    """Networks drawn from the paper's ensemble."""

    n: v.SpinCounts
    """The number of spins."""
    c: v.Sizes
    """The mean in-degree, at most n."""
    epsilon: v.Shares
    """The symmetry, from 0 (links drawn independently) to 1 (all two-way)."""
    couplings: v.Couplings = ("binary",)
    scale: v.Scales = ("1/c",)
    """The couplings' root mean square."""
    tied: bool = True
    """Whether J_ij = J_ji on two-way links."""
    instances: v.Repeats = 1
    """How many networks to draw for each combination."""

    @model_validator(mode="after")
    def _degree_fits(self) -> Self:
        if max(self.c) > min(self.n):
            raise ValueError(f"c must be at most n={min(self.n)}, got {max(self.c):g}")
        return self


class TableFile(Section):
    file: v.InputFile
    """Relative to the config file."""
    header: bool | None = None
    delimiter: v.Text | None = None
    decimal: v.Text | None = None
    encoding: v.Text | None = None


class NetworkFile(TableFile):
    """A network of your own, with the options of read_network."""

    layout: Literal["edges", "matrix"] | None = None
    undirected: bool = False
    source: StrictInt | str | None = None
    target: StrictInt | str | None = None
    weight: StrictBool | StrictInt | str | None = None
    signs: dict[str, v.Real] | None = None
    """The number that each word in the weight column stands for."""
    scale: v.Factors = ("1",)
    """Multiplies the file's weights."""


class FieldFile(TableFile):
    """A field for each spin, as rows of label and value."""

    default: v.Real | None = None
    """The field of spins that the file leaves out."""


class MonteCarlo(Section):
    """The reference that predictions are scored against."""

    sweeps: v.Sweeps | None = None
    """Measured sweeps of all chains together. A time course has none."""
    burn_in: v.Whole | None = None
    """Sweeps that each chain discards."""
    replicas: v.Count | None = None
    """Independent pairs of a chain and its mirror."""
    jobs: v.Count | None = None
    """How many jobs share one point's replicas. It does not change the result."""


class Evolve(Section):
    """Follow time courses, in place of stationary states."""

    steps: v.Repeats
    m0: v.Magnetization = 0.0
    drive: v.Series = (1.0,)
    """Multiplies theta on steps 1, 2, …, and repeats."""


class CriticalBeta(Section):
    """Find each method's threshold, in place of stationary states."""

    beta_max: v.Size = BETA_MAX


_ITERATION = {"starts", "max_iter", "tol", "damping"}
_UNUSED_BY = {
    "evolve": _ITERATION,
    "critical_beta": {*_ITERATION, "beta", "theta", "monte_carlo", "exact", "evolve"},
}


class Experiment(Section):
    """Every combination of the networks, beta, theta and methods."""

    network: Annotated[
        Annotated[RandomNetworks, Tag(INLINE)] | Annotated[NetworkFile, Tag(FROM_FILE)],
        _FILE_OR_INLINE,
    ]
    beta: v.Sizes = ()
    theta: Annotated[
        Annotated[v.Reals, Tag(INLINE)] | Annotated[FieldFile, Tag(FROM_FILE)], _FILE_OR_INLINE
    ] = (0.0,)
    methods: v.Words
    monte_carlo: MonteCarlo | None = None
    exact: bool = False
    """Score against the exact chain, for up to 12 spins."""
    starts: v.Repeats | None = None
    """Random initial conditions. Only the first is scored."""
    max_iter: v.Count = MAX_ITER
    tol: v.Size = TOL
    damping: v.Damping = 0.0
    evolve: Evolve | None = None
    critical_beta: CriticalBeta | None = None

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        given = self.model_fields_set
        for key in ("monte_carlo", *_UNUSED_BY):
            if key in given and getattr(self, key) is None:
                raise ValueError(f"{key} is empty. Give its settings, or leave it out.")
            if key in given and (unused := given & _UNUSED_BY.get(key, set())):
                raise ValueError(f"{min(unused)} has no meaning beside {key}. Remove one of them.")
        if not self.beta and not self.critical_beta:
            raise ValueError("the key beta is missing. Give a number, a list or a range.")
        if self.monte_carlo and self.exact:
            raise ValueError("monte_carlo and exact are both references. Keep one of them.")
        if self.monte_carlo and self.evolve:
            if self.monte_carlo.model_fields_set != {"replicas"}:
                raise ValueError("beside evolve, monte_carlo takes replicas and nothing else")
        elif self.monte_carlo and not self.monte_carlo.sweeps:
            raise ValueError("monte_carlo needs sweeps, as in monte_carlo: {sweeps: 1e6}")
        return self


class Figure(Section):
    """One figure of one experiment. Whatever else varies gets panels of its own."""

    kind: Kind
    experiment: v.Text
    where: dict[Column, v.Selection] = {}
    """The values to keep."""
    x: Column | None = None
    curves: Column | None = None
    panels: Annotated[
        tuple[Column, ...],
        BeforeValidator(
            lambda value: [value] if isinstance(value, str) else value,
            json_schema_input_type=Column | tuple[Column, ...],
        ),
    ] = ()
    """Of several, the last runs along the rows."""
    columns: v.Count | None = None
    """Panels in a row."""
    title: v.Text | None = None
    xscale: Literal["linear", "log"] | None = None
    yscale: Literal["linear", "log"] | None = None


class Config(Section):
    """A kinetic-ising study."""

    seed: v.Whole = 1
    results: v.Folder | None = None
    """Relative to the working directory. For my.yaml the default is results/my."""
    plugins: Annotated[
        tuple[v.InputFile, ...],
        BeforeValidator(lambda value: [value] if isinstance(value, str) else value or []),
    ] = ()
    """Python files that add methods."""
    experiments: dict[v.Name, Experiment] = Field(min_length=1)
    figures: Annotated[dict[v.Name, Figure], BeforeValidator(lambda value: value or {})] = {}


def settings_of(experiment: Experiment) -> dict[str, Any]:
    """Every setting, defaults too, as plain data."""

    def plain(value: Any) -> Any:
        return dict(value) if isinstance(value, Section) else value.name

    return json.loads(json.dumps(experiment, default=plain))


def json_schema() -> str:
    return json.dumps(Config.model_json_schema(), indent=1, ensure_ascii=False) + "\n"
