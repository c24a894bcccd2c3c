"""What every script starts with: its rule's files and params, a log, and a word on failure."""

import gc
import json
import logging
import sys
import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..fingerprints import content

DONE, FAILED, WARNING = "Done.", "Failed: ", "Warning: "

log = logging.getLogger("kinetic_ising")


@contextmanager
def running(*inputs: str) -> Iterator[Namespace]:
    """The job: `params`, `output`, `threads`, and a list of files for each of the `inputs`.

    The params come as JSON on standard input, since a batch can outgrow a command line.
    """
    parser = ArgumentParser()
    for name in (*inputs, "output"):
        parser.add_argument(f"--{name}", nargs="*", type=Path, default=[])
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--log", type=Path)
    job = parser.parse_args()
    gc.freeze()  # the imported libraries hold no garbage, and looking costs a tenth of a second
    logging.raiseExceptions = False  # a full disk must not bury its own message
    warnings.showwarning = lambda text, *_, **__: log.warning("%s%s", WARNING, text)
    try:
        logging.basicConfig(filename=job.log, filemode="w", encoding="utf-8", format="%(message)s")
        log.setLevel(logging.INFO)
        job.params = json.load(sys.stdin)
        yield job
    except KeyboardInterrupt:
        log.error("%sinterrupted", FAILED)
        sys.exit(130)
    except Exception as error:
        cause = str(error) if isinstance(error, ValueError | OSError) else repr(error)
        log.exception("The job stopped.")
        log.error("%s%s", FAILED, " ".join(cause.splitlines()))
        sys.exit(f"Error: {cause}")
    log.info(DONE)


def unchanged(job: Namespace) -> dict[str, Path]:
    """The job's files of the user's, by the digest that the plan knows them by."""
    files = dict(zip(job.params["files"], job.files, strict=True))
    for known, path in files.items():
        if content(path) != known:
            raise ValueError(f"{path} changed during the run. Run the same command again.")
    return files
