"""The config's keys. Those of an experiment come from the axes and the kinds of experiment."""

import json
from itertools import islice, product
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    StrictBool,
    StrictInt,
    Tag,
    create_model,
    model_validator,
)

from ...algorithms.topologies import check_topology
from ...formats.options import FieldOptions, NetworkOptions, declared
from ..axes import AXES, MODEL_AXES, NETWORK_AXES
from ..experiments import KINDS, kind_of
from ..experiments.references import MonteCarlo
from . import values as v

# Pydantic puts these in an error's location, where they are not keys.
FROM_FILE, INLINE = "<file>", "<inline>"


def _inline_or_file(inline: Any, file: Any) -> Any:
    which = Discriminator(lambda x: FROM_FILE if isinstance(x, dict) and "file" in x else INLINE)
    return Annotated[Annotated[inline, Tag(INLINE)] | Annotated[file, Tag(FROM_FILE)], which]


class _RandomNetworks(v.Section):
    tied: bool = True
    """Whether J_ij = J_ji on two-way links."""

    @model_validator(mode="after")
    def _degree_fits(self) -> Self:
        given = dict(self)
        for graph, n, c in islice(product(given["graph"], given["n"], given["c"]), v.MOST_POINTS):
            if c > n:
                raise ValueError(f"c must be at most n={n}, got {c:g}")
            check_topology(graph, n, c)
        return self


class TableFile(v.Section):
    file: v.InputFile
    """Relative to the config file."""


def _file_section(options: type, about: str, **own: Any) -> Any:
    """A file with the options that its reader declares, in the config's kinds of value."""
    kinds: dict[Any, Any] = {
        str | None: v.Text | None,
        float | None: v.Real | None,
        int | str | None: StrictInt | str | None,
        bool | int | str | None: StrictBool | StrictInt | str | None,
        dict[str, float] | None: dict[str, v.Real] | None,
    }
    keys: dict[str, Any] = {
        name: (kinds.get(kind, kind), Field(default, description=meaning))
        for name, kind, default, meaning in declared(options)
    }
    name = options.__name__.replace("Options", "File")
    return create_model(name, __base__=TableFile, __doc__=about, **keys | own)


NetworkFile = _file_section(NetworkOptions, "A network of your own.", scale=(v.Factors, ("1",)))
FieldFile = _file_section(FieldOptions, "A field for each spin, as rows of label and value.")


class _Experiment(v.Section):
    methods: v.Words
    monte_carlo: MonteCarlo | None = None
    exact: bool = False
    """Score against the exact chain, for up to 12 spins."""

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        given = self.model_fields_set
        for key in sorted(key for key in given if getattr(self, key) is None and key != "starts"):
            raise ValueError(f"{key} is empty. Give its settings, or leave it out.")
        kind = kind_of(self)
        others = {key for other in KINDS.values() for key in other.Settings.model_fields}
        if unused := given & (others - set(kind.Settings.model_fields) | set(kind.refuses)):
            beside = f"beside {kind.key}" if kind.key else "for stationary states"
            raise ValueError(f"{min(unused)} has no meaning {beside}. Remove one of them.")
        if "beta" not in {*given, *kind.refuses}:
            raise ValueError("the key beta is missing. Give a number, a list or a range.")
        if self.monte_carlo and self.exact:
            raise ValueError("monte_carlo and exact are both references. Keep one of them.")
        kind.check(self)
        return self


def _experiment() -> type[v.Section]:
    keys: dict[str, Any] = {axis.key: axis.field() for axis in NETWORK_AXES}
    about = "Networks drawn from an ensemble."
    drawn = create_model("RandomNetworks", __base__=_RandomNetworks, __doc__=about, **keys)
    keys = {"network": (_inline_or_file(drawn, NetworkFile), ...)}
    keys |= {axis.key: axis.field() for axis in MODEL_AXES}
    keys["beta"] = (keys["beta"][0], ())  # a kind may do without it
    keys["theta"] = (_inline_or_file(keys["theta"][0], FieldFile), keys["theta"][1])
    bases: Any = (*(kind.Settings for kind in KINDS.values()), _Experiment)
    about = "Every combination of the networks, beta, theta and methods."
    return create_model("Experiment", __base__=bases, __doc__=about, **keys)


if TYPE_CHECKING:
    Experiment = Any
    Column = str
    FigureName = str
else:
    Experiment = _experiment()
    Column = Literal[*AXES, "method", "start"]
    FigureName = Literal[*sorted({name for kind in KINDS.values() for name in kind.figures})]


class Figure(v.Section):
    """One figure of one experiment. Whatever else varies gets panels of its own."""

    kind: FigureName
    experiment: v.Text
    where: dict[Column, v.Selection] = Field(default={})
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
    y: v.Text | None = None
    """The observable that a figure of that kind shows."""
    thresholds: v.Text | None = None
    """An experiment with critical_beta, whose thresholds are marked on the axis of beta."""
    title: v.Text | None = None
    caption: v.Text | None = None
    """Leads the figure's caption in the report."""
    xscale: Literal["linear", "log"] | None = None
    yscale: Literal["linear", "log"] | None = None


class Config(v.Section):
    """A kinetic-ising study."""

    title: v.Text | None = None
    caption: v.Text | None = None
    """A few words at the top of the report."""
    seed: v.Whole = 1
    results: v.Folder | None = None
    """Relative to the working directory. For my.yaml the default is results/my."""
    plugins: Annotated[
        tuple[v.InputFile, ...],
        BeforeValidator(lambda value: [value] if isinstance(value, str) else value or []),
    ] = ()
    """Python files that add methods."""
    experiments: dict[v.Name, Experiment] = Field(min_length=1)
    figures: Annotated[dict[v.Name, Figure], BeforeValidator(lambda value: value or {})] = Field(
        default={}
    )


def settings_of(experiment: v.Section) -> dict[str, Any]:
    """Every setting, defaults too, as plain data."""

    def plain(value: Any) -> Any:
        return dict(value) if isinstance(value, v.Section) else value.name

    return json.loads(json.dumps(experiment, default=plain))


def json_schema() -> str:
    return json.dumps(Config.model_json_schema(), indent=1, ensure_ascii=False) + "\n"
