"""Gather an experiment's results into its tables, one prediction at a time."""

from argparse import Namespace
from contextlib import ExitStack
from functools import cache
from itertools import groupby

import numpy as np
import pyarrow as pa

from ..experiments import KINDS
from ..jobs.archive import Archives
from ..work import ExperimentPlan
from .store import KEYS, columns_of, metadata, writing_table


def gather(job: Namespace) -> None:
    experiment, results = ExperimentPlan(**job.params["experiment"]), Archives(job.results)
    kind = KINDS[experiment.kind]
    ranks = {key: {value: i for i, value in enumerate(experiment.axes[key])} for key in KEYS}

    @cache
    def place(entry: str) -> list[int]:
        columns = results.about(entry)["columns"]
        return [ranks[key][columns[key]] for key in KEYS]

    made = metadata(experiment.settings, job.params["seed"], fingerprint=job.params["fingerprint"])
    with ExitStack() as files:
        tables = {
            table: files.enter_context(writing_table(path, columns_of(kind.name, table), made))
            for table, path in zip(kind.tables, job.output, strict=True)
        }
        for _, entries in groupby(sorted(results, key=place), lambda entry: place(entry)[:-1]):
            for index, entry in enumerate(entries):
                about, arrays = results.about(entry), results[entry]
                names = about["labels"] or np.arange(about["columns"]["n"])
                labels = pa.array(names).cast(pa.string())
                once = () if index else kind.point_rows(arrays)
                for table, values in (*once, *kind.rows(arrays, labels)):
                    tables[table].add(about["columns"] | values)
