"""The last word of a dry run: what the work still to do is expected to cost."""

import logging

from snakemake_interface_logger_plugins.common import LogEvent

from ..algorithms import Cost
from ..study.plan.jobs import ONLY_JOB, Plan
from ..study.stages import START_SECONDS, megabytes_expected, rule_of

_TIME_UNITS = {"years": 3.156e7, "days": 86_400, "hours": 3600, "minutes": 60, "seconds": 1}
_SIZE_UNITS = {"TB": 1e12, "GB": 1e9, "MB": 1e6, "kB": 1e3}


class Estimate:
    """Adds up the planned costs of the jobs that Snakemake says it would run."""

    def __init__(self, plan: Plan) -> None:
        self._costs = {
            (rule_of(plan, stage, name), name): job.cost
            for stage, jobs in plan.jobs.items()
            for name, job in jobs.items()
        }
        self._to_do: dict[tuple[str, str], Cost] = {}
        experiments = plan.study.config.experiments.values()
        self._has_target = any(each.monte_carlo and each.monte_carlo.stderr for each in experiments)

    def handle(self, record: logging.LogRecord) -> None:
        about = vars(record)
        if about.get("event") == LogEvent.JOB_INFO:
            job = about["rule_name"], about["wildcards"].get("name", ONLY_JOB)
            if job in self._costs:
                self._to_do[job] = self._costs[job]

    def in_words(self) -> str:
        if not self._to_do:
            return "Estimate: there is no work to do."
        total = Cost.in_turn(self._to_do.values())
        seconds = total.seconds + START_SECONDS * len(self._to_do)
        time = f"{_rounded(seconds, _TIME_UNITS)} of core time"
        if self._has_target:
            time = f"up to {time} (less if stderr is reached before its cap)"
        memory = _rounded(1e6 * megabytes_expected(total), _SIZE_UNITS)
        return (
            f"Estimate for the work still to do: {time}, {memory} of memory for the largest job, "
            f"and {_rounded(total.stored, _SIZE_UNITS)} of disk space."
        )


def _rounded(amount: float, units: dict[str, float]) -> str:
    """An amount to two digits, in the largest unit of which it has at least two."""
    fitting = [name for name, size in units.items() if amount >= 2 * size]
    name = fitting[0] if fitting else list(units)[-1]
    return f"{float(f'{amount / units[name]:.2g}'):,g} {name}"
