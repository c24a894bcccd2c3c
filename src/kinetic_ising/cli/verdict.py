"""What `kinetic-ising infer` prints: what it read, and which of the links can be believed."""

import numpy as np
from scipy.stats import poisson

from ..algorithms import CheckedFit, Control, Copies
from ..formats.recordings.read import Reading
from ..formats.recordings.stimulus import Stimulus
from ..study.files import counted

DOUBTFUL = "doubtful_links.csv"
_CLEAR_GAIN = 3  # standard errors
_BEYOND_CHANCE = 5  # standard errors, for a single link among many
_FALSE_SHARE = 0.1  # of the links. A control that finds more has failed
_SELDOM = 1e-3  # chance does not explain what it gives less often than this
_SHORTEST_ADVISED = 20  # steps in a window
_MAY_MISS_LINKS = " It may also be that sparse misses many weak links, which fails these tests too."
_MISSES_LINKS = (
    " But many weaker links seem to be missed, so these come out too strong. Take their sizes "
    "from --method ml."
)


def account_of_recording(path: str, recording: Reading) -> str:
    """What was read of a recording, and what was left out."""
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
    """What was read of a stimulus, and what was left out."""
    signals = counted(stimulus.signals[0].shape[1], "signal")
    names = f" ({', '.join(map(repr, stimulus.names))})" if stimulus.names else ""
    return (
        f"Read {path}: {signals}{names}, {stimulus.about}.\n"
        f"  Left out: {'; '.join(stimulus.left_out) or 'nothing'}."
    )


def account_of_fit(checked: CheckedFit) -> str:
    """How many links a fit has."""
    network = checked.fit.model.network
    own = int((network.sources == network.targets).sum())
    return (
        f"Links between different spins: {len(network.sources) - own:,}. Self-links: {own:,}. "
        "The fit assumes parallel updates."
    )


def account_of_gain(gain: float, error: float) -> str:
    """How much better than independent spins a fit predicts unseen steps."""
    return (
        f"Held-out gain over independent spins: {gain:.3g} ± {error:.2g} nats a spin and step. "
        "Those keep their self-links."
    )


def account_of_control(checked: CheckedFit, control: Control) -> str:
    """What the controls found."""
    lines = ["Control:"]
    if checked.method != "sparse":
        lines = [f"Control, on the links of sparse, since {checked.method} keeps every link:"]
    links = counted(control.links.sum(), "link")
    if copies := control.copies:
        whose = "The" if copies.targets == len(control.links) else f"{copies.targets} of the"
        shuffled = ""
        if copies.from_other_trials is not None:
            shuffled = f" From copies in shuffled trials: {copies.from_other_trials:,}."
        lines += [
            f"{whose} spins chose their inputs again, also among copies from which no link can be "
            "real.",
            f"Links from other spins: {copies.from_spins:,}.{shuffled} From copies that are "
            f"{copies.lag} steps late: {copies.from_late_copies:,}.",
        ]
    else:
        lines.append(f"In windows half as long, {control.fading.sum():,} of {links} fade.")
    if control.from_earlier_steps is not None:
        lines.append(
            f"Links from other spins two or three steps before: {control.from_earlier_steps:,}. "
            f"Beside inputs from those steps, {control.earlier.sum():,} of {links} fade."
        )
    lines.append(
        f"For {control.shared.sum():,} of {links}, the spins also go together in one step."
    )
    return "\n  ".join(lines)


def verdict(
    checked: CheckedFit, control: Control, gain: float, error: float, drift: int | None
) -> str:
    """The first of these that holds, from the gravest on."""
    links, doubtful = control.links.sum(), control.doubtful.sum()
    too_many, has_gain = max(_FALSE_SHARE * links, 1), gain > _CLEAR_GAIN * error
    has_links = links or checked.method != "sparse"
    if checked.has_overlap and has_links:
        return (
            "do not trust these links yet, since the trials overlap. What is counted twice makes "
            "chance look like a link. Fit again with shorter trials, or with fewer onsets."
        )
    if control.copies and (remedy := _remedy_for_copies(checked, control.copies)) and links:
        return f"do not trust these links, since many are false. {remedy}"
    if checked.unexplained and has_links and not _is_harmless(checked, control.copies):
        return (
            f"do not trust these links yet, since the fit leaves a {checked.unexplained} "
            f"unexplained. {checked.remedy(checked.unexplained)}"
        )
    if not has_links:
        return "no link between different spins is found, so there is no clear gain."
    shorter = max((drift or 0) // 2, _SHORTEST_ADVISED)
    if drift and control.fading.sum() > too_many and shorter < 0.75 * drift:
        return (
            "do not trust these links yet, since those that fade are likely to be false. The rates "
            f"change within the windows. Fit again with --drift {shorter}."
        )
    if checked.has_small_groups:
        return "do not trust the sizes and errors of these links. The warning says why."
    has_memory = _are_many(control.from_earlier_steps or 0, links, 2 * checked.by_chance)
    if has_memory or doubtful > too_many or doubtful == links > 0:
        opening = (
            "the links predict unseen steps, but" if has_gain else "there is no clear gain, and"
        )
        doubt = _of_memory(control) if has_memory else _of_doubtful_links(control)
        return f"{opening} {doubt}{_MAY_MISS_LINKS if control.misses_weak_links else ''}"
    misses_links = control.misses_weak_links and checked.method == "sparse" and has_gain
    return _of_sound_links(checked, control, has_gain) + (_MISSES_LINKS if misses_links else "")


def _is_harmless(checked: CheckedFit, copies: Copies | None) -> bool:
    """Whether the drift in a locked fit, which has no cure but fewer trials, makes few links."""
    if checked.fit.theta is None or copies is None:
        return False
    return copies.from_late_copies + 1 <= _FALSE_SHARE / 2 * copies.from_spins


def _of_memory(control: Control) -> str:
    """What to say if earlier steps help. No test then tells each false link from a true one."""
    listed = ""
    if doubtful := control.doubtful.sum():
        listed = (
            f" Leave out the {doubtful:,} of {counted(control.links.sum(), 'link')} in {DOUBTFUL}."
        )
    return (
        "many may be false, or too strong. Earlier steps help too, which the model rules out. That "
        "happens under a rhythm, a hidden input or a response that differs between trials, and "
        f"where a connection acts for longer than a step.{listed} Report the rest as associations, "
        "and not as connections. To do better, give such an input with --stimulus, fit each "
        "condition apart, or take longer steps."
    )


def _of_doubtful_links(control: Control) -> str:
    links, doubtful = control.links.sum(), control.doubtful.sum()
    causes = [
        (control.shared, "a brief input that both spins share"),
        (control.fading, "a change of rate within the windows"),
        (control.earlier, "a spin's own earlier steps, as when a cell bursts or must rest"),
        (control.twin, "another spin that goes closely with their source"),
    ]
    found = ", or ".join(cause for marked, cause in causes if marked.any())
    text = (
        f"{doubtful:,} of {counted(links, 'link')} may be false. They could come from {found}. "
        f"{DOUBTFUL} lists them."
    )
    if doubtful < links:
        text += f" Of the others, believe those of more than {_BEYOND_CHANCE} errors."
    if control.twin.any():
        text += " If two such spins are one cell, merge them. If not, use --method ml."
    if control.shared.any():
        text += (
            " A shared input also makes true links too strong. If you know of one, give it with "
            "--stimulus, with a column for each delay."
        )
    return text


def _of_sound_links(checked: CheckedFit, control: Control, has_gain: bool) -> str:
    if not has_gain:
        J, stderr = checked.fit.model.network.to_matrix().toarray(), checked.fit.stderr.toarray()
        strong = (control.links & (np.abs(J) > _BEYOND_CHANCE * stderr)).sum()
        if not strong:
            return "there is no clear gain, so these links may mean nothing. More steps would tell."
        return (
            f"believe only the {counted(strong, 'link')} of more than {_BEYOND_CHANCE} errors. "
            "Half of the steps are too few to show a gain."
        )
    if checked.method in ("naive", "tap"):
        return (
            f"the links pass together. But {checked.method} gets their sizes and errors right only "
            "for weak couplings and spins that are often up. Publish those of sparse or ml."
        )
    if checked.method == "ml":
        return "the links pass together. Compare each one with its error, and heed any warning."
    doubtful = control.doubtful.sum()
    by_chance = float(f"{checked.by_chance:.1g}")
    but = f", but for the {doubtful:,} in {DOUBTFUL}" if doubtful else ""
    drift = " The drift in the warning makes hardly any of them." if checked.unexplained else ""
    return (
        f"the links pass{but}. Chance alone would give about {by_chance:g}, each hardly "
        f"larger than its error.{drift}"
    )


def _remedy_for_copies(checked: CheckedFit, copies: Copies) -> str | None:
    late, shuffled = copies.from_late_copies, copies.from_other_trials or 0
    if not _are_many(max(late, shuffled), copies.from_spins, copies.by_chance):
        return None
    return checked.remedy(checked.unexplained or ("time course" if shuffled > late else "drift"))


def _are_many(found: int, links: int, by_chance: float) -> bool:
    """Whether a control found both a large share of the links, and more than chance explains."""
    return found > max(_FALSE_SHARE * links, float(poisson.isf(_SELDOM, by_chance)), 1)
