"""The commands. Each imports what it needs only when it runs, so that `--help` is quick."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from .. import __version__
from ..algorithms.limits import MAX_ITER, TOL
from ..algorithms.methods.registry import BUILT_IN
from ..study.files import PIPELINE
from .options import reading_a_model, reading_a_recording

if TYPE_CHECKING:
    from ..algorithms.model import Model

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Output = Annotated[Path | None, Option("--output", "-o", help="Write a .csv or .parquet file.")]
Sweeps = Annotated[
    float | None,
    Option(help="Measured sweeps of all chains together (1e6), or with --stderr their cap (1e8)."),
]
Stderr = Annotated[float | None, Option(help="Run until the standard error is this small.")]
Seed = Annotated[int, Option(help="The seed of the simulation.")]
BurnIn = Annotated[float | None, Option(help="Sweeps that each chain discards.")]
Threads = Annotated[int | None, Option(help="By default, all cores.")]
MaxIter = Annotated[float, Option(help="The most steps that a method takes.")]
Damping = Annotated[float, Option(help="The share of the old iterate that a step keeps.")]
Start = Annotated[float, Option(help="The magnetisation to start from.")]
Plugins = Annotated[list[Path] | None, Option("--plugin", help="A file that adds a method.")]


@contextmanager
def _plain_messages() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.showwarning = lambda text, *_, **__: print(f"Warning: {text}", file=sys.stderr)
        try:
            yield
        except BrokenPipeError:  # as after `| head`
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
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
@reading_a_model
def predict(
    model: "Model",
    method: Annotated[
        str | None, Option(help=f"One of {', '.join(BUILT_IN)}. By default bp, or else pair.")
    ] = None,
    start: Start = 0.0,
    max_iter: MaxIter = MAX_ITER,
    tol: Annotated[float, Option(help="The change that counts as converged.")] = TOL,
    damping: Damping = 0.0,
    plugins: Plugins = None,
    output: Output = None,
) -> None:
    """Predict each spin's magnetisation.

    Example: kinetic-ising predict edges.csv --beta 1 --theta 0.1 --method diamond
    """
    from . import single

    single.load(plugins)
    with single.table_to(output) as table:
        table |= single.prediction(
            model, method, start=start, max_iter=max_iter, tol=tol, damping=damping
        )


@app.command()
@reading_a_model
def simulate(
    model: "Model",
    sweeps: Sweeps = None,
    stderr: Stderr = None,
    seed: Seed = 1,
    burn_in: BurnIn = None,
    threads: Threads = None,
    start: Start = 0.0,
    output: Output = None,
) -> None:
    """Simulate each spin's magnetisation, with its error.

    Example: kinetic-ising simulate edges.csv --beta 1 --theta 0.1 -o m.parquet
    """
    from . import single

    with single.table_to(output) as table:
        options = {"seed": seed, "burn_in": burn_in, "threads": threads, "start": start}
        table |= single.simulation(model, sweeps=sweeps, stderr=stderr, **options)


@app.command()
@reading_a_model
def compare(
    model: "Model",
    methods: Annotated[
        list[str] | None, Option("--method", help="Repeat it; by default, all that apply.")
    ] = None,
    sweeps: Sweeps = None,
    stderr: Stderr = None,
    seed: Seed = 1,
    burn_in: BurnIn = None,
    threads: Threads = None,
    start: Start = 0.0,
    max_iter: MaxIter = MAX_ITER,
    damping: Damping = 0.0,
    plugins: Plugins = None,
    output: Output = None,
) -> None:
    """Rank the methods by their error against Monte Carlo.

    Example: kinetic-ising compare edges.csv --beta 1 --theta 0.1
    """
    from . import single

    single.load(plugins)
    sampling = {"sweeps": sweeps, "stderr": stderr, "seed": seed, "burn_in": burn_in}
    sampling |= {"threads": threads}
    with single.table_to(output) as table:
        table |= single.comparison(
            model, methods, sampling, start=start, max_iter=max_iter, damping=damping
        )


@app.command()
@reading_a_recording
def infer(
    spins: Any,
    output: Annotated[
        Path, Option("--output", "-o", help="The folder for network.csv, fields.csv and fit.png.")
    ] = Path("fit"),
    method: Annotated[str, Option(help="sparse, ml, naive or tap.")] = "sparse",
    seed: Seed = 1,
) -> None:
    """Infer a network and its fields from a recording, assuming parallel updates.

    Example: kinetic-ising infer spikes.csv --bin 0.05 -o fit/
    """
    from .fitting import fit_recording

    fit_recording(spins, method, output, seed)
