"""What `kinetic-ising infer` prints: what it read, and which of the links can be believed."""

from scipy.stats import poisson

from ..algorithms import CheckedFit, Copies, HalfWindows
from ..formats.recordings.read import Reading
from ..formats.recordings.stimulus import Stimulus

_CLEAR_GAIN = 3  # standard errors
_FALSE_SHARE = 0.1  # of the links. A control that finds more has failed
_SELDOM = 1e-3  # chance does not explain what it gives less often than this
_SHORTEST_ADVISED = 20  # steps in a window


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def account_of_recording(path: str, recording: Reading) -> str:
    steps, units = recording.spins.shape
    trials = counted(len(recording.trials), "trial")
    if len(recording.trials) > 1:
        shortest, longest = min(recording.lengths), max(recording.lengths)
        spread = "" if shortest == longest else f"{shortest:,} to "
        trials += f" of {spread}{counted(longest, 'step')}"
    return (
        f"Read {path}: {recording.about}.\n"
        f"  {trials}, {counted(steps, 'step')} in all, and {counted(units, 'unit')} as spins.\n"
        f"  Left out: {'; '.join(recording.left_out) or 'nothing'}."
    )


def account_of_stimulus(path: str, stimulus: Stimulus) -> str:
    signals = counted(stimulus.signals[0].shape[1], "signal")
    names = f" ({', '.join(map(repr, stimulus.names))})" if stimulus.names else ""
    return (
        f"Read {path}: {signals}{names}, {stimulus.about}.\n"
        f"  Left out: {'; '.join(stimulus.left_out) or 'nothing'}."
    )


def account_of_fit(checked: CheckedFit) -> str:
    network = checked.fit.model.network
    own = int((network.sources == network.targets).sum())
    return (
        f"Links between different spins: {len(network.sources) - own:,}. Self-links: {own:,}. "
        "The fit assumes parallel updates."
    )


def account_of_gain(gain: float, error: float) -> str:
    return (
        f"Held-out gain over independent spins: {gain:.3g} ± {error:.2g} nats a spin and step. "
        "Those keep their self-links."
    )


def account_of_control(checked: CheckedFit, control: Copies | HalfWindows) -> str:
    opening = "Control:"
    if checked.method != "sparse":
        opening = f"The method {checked.method} keeps every link, so the control tests sparse's:"
    if isinstance(control, HalfWindows):
        return (
            f"{opening} in windows half as long, {control.fading.sum():,} of "
            f"{counted(control.links.sum(), 'link')} between spins fade, as those of a drift do."
        )
    whose = "the spins"
    if control.targets < checked.fit.model.n:
        whose = f"{control.targets} of the spins"
    shuffled = ""
    if control.from_other_trials is not None:
        shuffled = f" From copies in shuffled trials: {control.from_other_trials:,}."
    return (
        f"{opening} {whose} chose their inputs again, also among copies from which no link can be "
        f"real.\n  Links from other spins: {control.from_spins:,}.{shuffled} From copies that are "
        f"{control.lag} steps late: {control.from_late_copies:,}."
    )


def verdict(
    checked: CheckedFit, control: Copies | HalfWindows, gain: float, error: float, drift: int | None
) -> str:
    network = checked.fit.model.network
    links = int((network.sources != network.targets).sum())
    if not links:
        return (
            "no link between different spins is found, and so no clear gain. Weak ones may exist."
        )
    if isinstance(control, Copies) and (remedy := _remedy_for_copies(checked, control)):
        return f"do not trust these links, since many are false. {remedy}"
    if checked.unexplained:
        return (
            f"do not trust these links yet, since the fit leaves a {checked.unexplained} "
            f"unexplained. {checked.remedy(checked.unexplained)}"
        )
    if gain <= _CLEAR_GAIN * error:
        return "there is no clear gain, so these links may mean nothing. More steps would tell."
    if isinstance(control, HalfWindows) and drift:
        fading, tested = control.fading.sum(), control.links.sum()
        if fading > max(_FALSE_SHARE * tested, 1):
            return _of_fading_links(fading, tested, drift, checked.method)
    if checked.has_small_groups:
        return "some links are real, but do not trust their sizes and errors. See the warning."
    if checked.method != "sparse":
        return "the links pass both tests together. For each one, compare it with its error."
    return (
        f"the links pass both tests. Chance explains at most about {checked.by_chance:.1g} of "
        "them, among those that are not much larger than their errors."
    )


def _remedy_for_copies(checked: CheckedFit, control: Copies) -> str | None:
    """What to do, if the copies have both a large share of the links and more than by chance."""
    late, shuffled = control.from_late_copies, control.from_other_trials or 0
    allowed = max(_FALSE_SHARE * control.from_spins, poisson.isf(_SELDOM, control.by_chance), 1)
    if max(late, shuffled) <= allowed:
        return None
    return checked.remedy(checked.unexplained or ("time course" if shuffled > late else "drift"))


def _of_fading_links(fading: int, links: int, drift: int, method: str) -> str:
    shorter = max(drift // 2, _SHORTEST_ADVISED)
    if shorter < 0.75 * drift:
        return (
            f"do not trust the {fading:,} links that fade, which are likely to be false. The rates "
            f"change within the windows. Fit again with --drift {shorter}."
        )
    where = "network.csv marks" if method == "sparse" else "The method sparse would mark"
    return (
        f"{links - fading:,} links pass, and {fading:,} do not. {where} those in the column fades. "
        "Shorter windows would bias the couplings, so leave those links out."
    )
