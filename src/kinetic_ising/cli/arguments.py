"""The arguments of `run` and `clean`: a config, our own flag, and the rest for Snakemake."""

import io
import re
import sys
from argparse import Namespace
from contextlib import redirect_stderr
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from snakemake import cli as snakemake

from ..study.config.load import load_study
from ..study.files import PIPELINE, QUICK_CONFIG
from ..study.plan.build import make_plan
from ..study.plan.jobs import Plan

_CONFIG_SUFFIXES = (".yaml", ".yml", ".json", ".txt")  # Notepad adds the last
_TAKES_A_FILE = re.compile(r"--(.*config.*|.*profile|.*file|directory)|-d")
_OWN_OUTPUT = "--snakemake-output"
# Snakemake's options that only tell something, and run no job.
_TELLING = re.compile(
    r"dryrun|report|lint|(detailed_)?summary|(d3)?dag|(rule|file)graph|list_.*|print_compilation"
)


@dataclass(frozen=True)
class RunArguments:
    """The command line of `run` or `clean`."""

    config: Path | None
    words: list[str]  # for Snakemake
    options: Namespace  # the same, as Snakemake parses them
    snakemake_output: bool

    @property
    def runs_jobs(self) -> bool:
        given = [name for name, value in vars(self.options).items() if value]
        return not any(map(_TELLING.fullmatch, given)) and self.options.executor != "dryrun"

    @property
    def is_dry_run(self) -> bool:
        """Whether it lists the jobs that a run would do, and tells nothing else."""
        telling = {name for name, value in vars(self.options).items() if value}
        telling = set(filter(_TELLING.fullmatch, telling))
        return telling <= {"dryrun"} and not self.runs_jobs

    @property
    def submits_jobs(self) -> bool:
        return self.runs_jobs and self.options.executor not in (None, "local", "touch")

    @property
    def shows_progress(self) -> bool:
        """Whether our progress bar takes the place of Snakemake's own output."""
        options = self.options
        wants_more = options.logger or options.verbose or options.printshellcmds
        return self.runs_jobs and not (self.snakemake_output or wants_more)

    @property
    def directory(self) -> Path:
        return Path(self.options.directory or ".")

    def plan(self) -> Plan:
        files = list(self.options.configfile or ())
        if self.config:
            files.insert(0, self.config)
        study = load_study(files, snakemake.parse_config(self.options.config))
        if self.config and study.document.path != self.config:
            raise ValueError(f"{self.config}: the key experiments is missing")
        return make_plan(study)

    def respelled(self, results: Path, as_in_rules: Path, moving: bool) -> list[str]:
        """The words, with targets in `results` spelled as the rules do, or Snakemake misses them.

        If the run is `moving` to another folder, the paths of other files become absolute.
        """
        words = []
        for before, word in pairwise(["", *self.words]):
            path = Path(word).absolute()
            if word in self.options.targets and path.is_relative_to(results) and path.suffix:
                words.append(str(as_in_rules / path.relative_to(results)))
            elif moving and _TAKES_A_FILE.fullmatch(before) and path.exists():
                words.append(str(path))
            else:
                words.append(word)
        return words


def parse_run_arguments(given: list[str]) -> RunArguments:
    """Tell the config and our own flag from the words for Snakemake."""
    config, words = _take_config([word for word in given if word != _OWN_OUTPUT])
    words = _with_shipped_profile(words)
    return RunArguments(config, words, _parsed(words), snakemake_output=_OWN_OUTPUT in given)


def _take_config(words: list[str]) -> tuple[Path | None, list[str]]:
    """The config, if a word names one, and the other words."""
    for place, (before, word) in enumerate(pairwise(["", *words])):
        if word.startswith("-") or _TAKES_A_FILE.fullmatch(before):
            continue
        path = Path(word)
        others = words[:place] + words[place + 1 :]
        if word == "quick":
            return QUICK_CONFIG, others
        is_bare_file = place == 0 and not path.suffix and path.is_file()
        if path.suffix.lower() in _CONFIG_SUFFIXES or is_bare_file:
            return path, others
        if place == 0 and Path(f"{word}.yaml").is_file():
            raise ValueError(f"there is no file {word!r}. Did you mean '{word}.yaml'?")
    return None, words


def _with_shipped_profile(words: list[str]) -> list[str]:
    """The words, with the folder of any profile of ours in place of its name."""
    shipped = {folder.name: str(folder) for folder in (PIPELINE / "profiles").iterdir()}
    found = []
    for before, word in pairwise(["", *words]):
        option, _, value = word.partition("=")
        if before == "--profile" and word in shipped:
            found.append(shipped[word])
        elif option == "--profile" and value in shipped:
            found.append(f"--profile={shipped[value]}")
        else:
            found.append(word)
    return found


def _parsed(words: list[str]) -> Namespace:
    """Snakemake's options. It parses them again later, so only a mistake is printed now."""
    said = io.StringIO()
    try:
        with redirect_stderr(said):
            _, options = snakemake.parse_args(["--snakefile", str(PIPELINE / "Snakefile"), *words])
    except SystemExit:
        _, _, last_line = said.getvalue().strip().rpartition("\n")
        print(last_line, file=sys.stderr)
        raise
    return options
