"""Where the pipeline's own files and its results are, and how results are written safely."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
# A wheel carries the pipeline inside the package. A checkout keeps it at the top.
PIPELINE = PACKAGE / "pipeline" if (PACKAGE / "pipeline").is_dir() else PACKAGE.parents[1]
PAPER_CONFIG = PIPELINE / "config.yaml"
QUICK_CONFIG = PIPELINE / "workflow" / "configs" / "quick.yaml"
SCRIPTS = PIPELINE / "workflow" / "scripts"
SCRATCH = Path(".snakemake", "kinetic-ising")  # in the working directory
PLAIN_PATH = re.compile(r"[A-Za-z0-9_./+-]+")  # safe in a shell, and in a wildcard
UNFINISHED = ".unfinished"

# Within the results folder. The first four rules each have a cache.
CACHES = {
    "network": "networks",
    "simulate": "simulations",
    "predict": "predictions",
    "score": "scores",
}
TABLES, FIGURES, PREVIEWS, LOGS = "tables", "figures", "previews", "logs"
CLAIMS_PAGE, CLAIMS_TABLE, REPORT = "claims.md", f"{TABLES}/claims.parquet", "report.html"


def cache_file(stage: str, name: str) -> str:
    """Where a job of one of the first four rules keeps its results."""
    return f"{CACHES[stage]}/{name}.npz"


def table_file(experiment: str, table: str) -> str:
    """Where one table of an experiment is."""
    return f"{TABLES}/{experiment}/{table}.parquet"


def figure_file(name: str, suffix: str) -> str:
    """Where a figure is, in one format."""
    return f"{FIGURES}/{name}.{suffix}"


def log_file(stage: str, name: str) -> str:
    """Where the log of a job is."""
    return f"{LOGS}/{stage}/{name}.log"


class DamagedFileError(ValueError):
    """A file that the pipeline wrote cannot be read back."""

    def __init__(self, path: Path, cause: str | Exception) -> None:
        super().__init__(
            f"{path} is damaged ({cause}). Delete it and run the same command again to rebuild it."
        )


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """A temporary name that becomes `path` only once the file is whole."""
    temporary = path.with_name(f".{os.urandom(6).hex()}{UNFINISHED}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        with temporary.open("rb") as file:
            os.fsync(file.fileno())  # network file systems report a full disk only now
        temporary.replace(path)
    except OSError as error:
        if error.filename not in (None, str(temporary)):
            raise
        cause = os.strerror(error.errno) if error.errno else error
        raise OSError(f"cannot write {path}: {cause}") from error
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write a whole file, or none of it."""
    with writing(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


def counted(count: int, noun: str) -> str:
    """Such as "1 link" or "1,200 links"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def as_text(label: str) -> str:
    """A cell for a CSV file. An apostrophe keeps a spreadsheet from running it as a formula."""
    is_formula = label.lstrip().startswith(("=", "+", "-", "@")) and not label[1:].isdigit()
    return f"'{label}" if is_formula else label
