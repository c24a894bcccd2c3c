"""Messages during a run, which may be drawing a progress bar."""

import sys
from contextlib import suppress

from tqdm import tqdm


def say(text: str) -> None:
    """Print a line above the progress bar."""
    with suppress(OSError):  # the terminal may be gone, and jobs must still be cancelled
        tqdm.write(text, file=sys.stderr)
