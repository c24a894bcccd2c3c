"""The commands. Each imports what it needs only when it runs, so that `--help` is quick."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from .. import __version__
from ..algorithms import BUILT_IN
from ..algorithms.support.limits import TOL
from ..formats.options import NetworkOptions, SpinOptions
from ..study.files import PIPELINE
from .options import Iterating, ModelOptions, Sampling, with_groups

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Output = Annotated[Path | None, Option("--output", "-o", help="Write a .csv or .parquet file.")]
Start = Annotated[float, Option(help="The magnetisation to start from.")]


@contextmanager
def _plain_messages() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.showwarning = lambda text, *_, **__: typer.echo(f"Warning: {text}", err=True)
        try:
            yield
        except BrokenPipeError:
            from .output import stop_printing

            stop_printing()
        except (ValueError, OSError, MemoryError) as error:
            sys.exit(f"Error: {error or 'out of memory'}")


@app.callback(invoke_without_command=True)
def main(
    context: typer.Context,
    version: Annotated[bool, Option("--version", help="Print the version.")] = False,
) -> None:
    """Predict and simulate magnetisations in sparse kinetic Ising models.

    \b
    Examples:
      kinetic-ising run quick
      kinetic-ising compare edges.csv --beta 1 --theta 0.1
    """
    context.with_resource(_plain_messages())
    if version:
        print(__version__)
        raise typer.Exit


@app.command(context_settings={"ignore_unknown_options": True})
def run(
    arguments: Annotated[list[str] | None, Argument(metavar="[quick | CONFIG] [OPTIONS]")] = None,
) -> None:
    """Run the paper's study, or your own. Further arguments go to Snakemake.

    --snakemake-output shows Snakemake's own output, in place of the progress bar.

    \b
    Examples:
      kinetic-ising run
      kinetic-ising run quick
      kinetic-ising run my.yaml -n
      kinetic-ising run my.yaml --profile slurm
    """
    from .pipeline import run_pipeline

    run_pipeline(arguments or [])


@app.command(context_settings={"ignore_unknown_options": True})
def clean(
    arguments: Annotated[list[str] | None, Argument(metavar="[quick | CONFIG] [OPTIONS]")] = None,
    yes: Annotated[bool, Option("--yes", help="Delete them.")] = False,
    everyone: Annotated[
        bool, Option("--all", help="Also take what other configs or overrides last ran there.")
    ] = False,
) -> None:
    """List the cached files and logs that nobody uses any more, with their size.

    Name the study as for run, with the same --config, --configfile and --directory.

    \b
    Examples:
      kinetic-ising clean my.yaml
      kinetic-ising clean my.yaml --config seed=2 --yes
    """
    from .cleaning import clean_study

    clean_study(arguments or [], delete=yes, spare_others=not everyone)


@app.command()
def init(config: Annotated[Path, Argument(help="The file to write.")] = Path("my.yaml")) -> None:
    """Write a small, commented config to start from.

    Example: kinetic-ising init my.yaml
    """
    if config.exists() or config.is_symlink():
        raise ValueError(
            f"{config} already exists. Choose another name: kinetic-ising init NAME.yaml"
        )
    config.parent.mkdir(parents=True, exist_ok=True)
    with config.open("xb") as file:
        file.write((PIPELINE / "workflow" / "configs" / "starter.yaml").read_bytes())
    print(f"Wrote {config}. Pass it to: kinetic-ising run")


@app.command()
@with_groups
def predict(
    *,
    model: ModelOptions,
    method: Annotated[
        str | None, Option(help=f"One of {', '.join(BUILT_IN)}. By default bp, or else pair.")
    ] = None,
    start: Start = 0.0,
    tol: Annotated[float, Option(help="The change that counts as converged.")] = TOL,
    iterating: Iterating,
    output: Output = None,
    reading: NetworkOptions,
) -> None:
    """Predict each spin's magnetisation.

    Example: kinetic-ising predict edges.csv --beta 1 --theta 0.1 --method diamond
    """
    from . import single
    from .output import table_writer

    with table_writer(output, inputs=[model.file, model.fields]) as write:
        write(single.prediction(single.read_model(model, reading), method, start, iterating, tol))


@app.command()
@with_groups
def simulate(
    *,
    model: ModelOptions,
    sampling: Sampling,
    start: Start = 0.0,
    output: Output = None,
    reading: NetworkOptions,
) -> None:
    """Simulate each spin's magnetisation, with its error.

    Example: kinetic-ising simulate edges.csv --beta 1 --theta 0.1 -o m.parquet
    """
    from . import single
    from .output import table_writer

    with table_writer(output, inputs=[model.file, model.fields]) as write:
        write(single.simulation(single.read_model(model, reading), start, sampling))


@app.command()
@with_groups
def compare(
    *,
    model: ModelOptions,
    methods: Annotated[
        list[str] | None, Option("--method", help="Repeat it; by default, all that apply.")
    ] = None,
    sampling: Sampling,
    start: Start = 0.0,
    iterating: Iterating,
    output: Output = None,
    reading: NetworkOptions,
) -> None:
    """Rank the methods by their error against Monte Carlo.

    Example: kinetic-ising compare edges.csv --beta 1 --theta 0.1
    """
    from . import single
    from .output import table_writer

    with table_writer(output, inputs=[model.file, model.fields]) as write:
        read = single.read_model(model, reading)
        write(single.comparison(read, methods, start, iterating, sampling))


@app.command()
@with_groups
def infer(
    *,
    file: Annotated[
        Path, Argument(help="A raster, spike times, an NWB file or a Kilosort folder.")
    ],
    output: Annotated[
        Path, Option("--output", "-o", help="The folder for network.csv, fields.csv and fit.png.")
    ] = Path("fit"),
    method: Annotated[str, Option(help="sparse, ml, naive or tap.")] = "sparse",
    locked: Annotated[
        bool, Option("--locked", help="All trials had one stimulus: fit a field for each step.")
    ] = False,
    stimulus: Annotated[
        Path | None, Option(help="A file with a row for each step, and a column for each signal.")
    ] = None,
    drift: Annotated[
        int | None,
        Option(metavar="STEPS", help="The rates change slowly: fit fields for windows this long."),
    ] = None,
    seed: Annotated[int, Option(help="The seed of the checks.")] = 1,
    reading: SpinOptions,
) -> None:
    """Infer a network and its fields from a recording, assuming parallel updates.

    Example: kinetic-ising infer spikes.csv --bin 0.05 -o fit/
    """
    from .fitting import fit_recording

    fit_recording(file, reading, method, locked, stimulus, drift, output, seed)
