"""The warnings of `infer`: what in a recording may make its fit mislead."""

from collections.abc import Iterator

import numpy as np

from ..support.arrays import Mask, Matrix, Vector
from .dense import MEAN_FIELD
from .drive import MEMORY
from .estimate import Estimate
from .patterns import Data
from .recording import Recording
from .residuals import Unexplained
from .selection import price_of_a_link

_FEWEST_TRIALS = 20
_SHORTEST_WINDOW = 15  # steps
_MOST_REPEATED = 0.05  # of the steps. Chance then gives about twice its usual links
_MOST_BIAS = 0.03  # as a share of a coupling
FEWEST_COINCIDENCES = 0.5
_MOST_EMPTY_GROUPS = 0.5  # as a share of all
_LEAST_FREE_SIGNAL = 0.01  # the share of a signal's variance that lies within the groups


def doubts_of_data(data: Data, method: str) -> Iterator[str]:
    """What can be said before the fit."""
    recording = data.recording
    is_constant = np.ptp(recording.after, axis=1) == 0
    yield from _of_spins(recording, is_constant)
    if overlap := overlap_of_trials(recording):
        yield overlap
    if method != "sparse":
        yield from _of_coincidences(data, is_constant, method)
    if too_few := too_few_steps_in_groups(data):
        yield too_few
    yield from _of_signals(data)
    yield from _of_spikes_under_signals(data, is_constant)
    yield from _of_fields(data, is_constant)


def overlap_of_trials(recording: Recording) -> str | None:
    """The warning for trials that repeat one another's steps, if they do."""
    if recording.repeated <= _MOST_REPEATED:
        return None
    return (
        f"the trials overlap, so {recording.repeated:.0%} of the steps repeat others. The errors "
        "are too small, and chance passes for links. Shorten the trials with start and stop, or "
        "leave out the onsets that come too soon."
    )


def too_few_steps_in_groups(data: Data) -> str | None:
    """The warning for a fit that has hardly more steps than it has fields."""
    if data.drive.group is None:
        return None
    size = round(data.steps / np.count_nonzero(data.drive.sizes))
    if data.drive.is_locked and size < _FEWEST_TRIALS:
        return (
            f"locked has only {size} trials for each step, and needs {_FEWEST_TRIALS} or more. "
            "With so few trials, the couplings and their errors can be far off."
        )
    if data.drive.has_windows and size < _SHORTEST_WINDOW:
        return (
            f"the windows of drift have only {size} steps on average, and need about 20 or more. "
            "With so few, the couplings come out too strong."
        )
    if data.drive.has_windows and (needed := _windows_needed(data)).max() > size:
        advised = _windows_needed(data, hidden=3 / size).max()
        return (
            f"some spins, such as {named(data.recording, needed > size)}, stay as they are for "
            "much of a window, which biases the couplings. Use windows of "
            f"{np.ceil(advised):.0f} steps or more."
        )
    return None


def _windows_needed(data: Data, hidden: float = 0.0) -> Vector:
    """The shortest window for each spin, whose field is freed only of the last few steps.

    A spin whose states a step apart have the correlation ρ within windows leaves a bias of about
    (ρ³ + ρ⁴ + …) / the window's length. Short windows hide some of ρ, which longer ones would show.
    """
    recording, sizes = data.recording, data.drive.sizes
    flips = (recording.before != recording.after).mean(axis=1)
    sums = np.add.reduceat(recording.after, data.drive.window_starts, axis=1, dtype=np.int64)
    variances = 1 - (sums**2 / sizes).sum(axis=1) / data.steps
    rho = (1 - 2 * flips / variances.clip(1e-12) + hidden).clip(0, 0.99)
    return np.where(variances > 0, rho**MEMORY / (1 - rho), 0) / _MOST_BIAS


def coincidences(data: Data) -> Matrix:
    """How often chance alone has each two spins in their rarer states, one just after the other."""
    rare_shares = (1 - np.abs(data.means)) / 2
    return data.steps * np.outer(rare_shares, rare_shares)


def doubt_of_fit(data: Data, left_over: Unexplained, method: str) -> str:
    """What to say of a time course or a drift that the fit does not explain."""
    if left_over == "time course":
        return (
            "the trials follow a common time course that the model does not explain, as under a "
            "stimulus. Spins that share it look linked, so many of these links may be false. "
            f"{remedy(data, left_over, method)}"
        )
    return (
        "the rates drift: they change slowly, in a way that the model does not explain. Spins "
        "that drift look linked, so many of these links may be false. "
        f"{remedy(data, left_over, method)}"
    )


def remedy(data: Data, left_over: Unexplained, method: str) -> str:
    """What to do about a time course or a drift that a fit has left unexplained."""
    drive = data.drive
    again = "Fit again by the method sparse," if method in MEAN_FIELD else "Fit again"
    if left_over == "drift":
        if drive.is_locked:
            return (
                "If the trials are of several conditions, fit each apart. If not, fit a few blocks "
                "of consecutive trials, and keep the links that are clear and not doubtful in all. "
                "Smaller blocks will not help if those warn too."
            )
        return f"{again} with drift=50, or --drift 50."
    if drive.is_locked:
        return "There are too few trials to tell the links from the time course."
    has_signals = drive.signals.shape[1] > 0
    otherwise = "a stimulus that explains it" if has_signals else "the stimulus"
    cut = "" if data.recording.has_equal_trials else "Cut the trials to one length. "
    in_place = " in place of drift" if drive.has_windows else ""
    return f"{cut}{again} with locked=True or --locked{in_place}, or give {otherwise}."


def quoted_labels(recording: Recording) -> list[str]:
    """Each spin's label, as a warning names it."""
    return [repr(str(label)) for label in recording.labels or range(len(recording.after))]


def named(recording: Recording, chosen: Mask) -> str:
    """The labels of the first few spins that are chosen."""
    labels = quoted_labels(recording)
    return ", ".join(labels[i] for i in np.flatnonzero(chosen)[:5])


def _of_spins(recording: Recording, is_constant: Mask) -> Iterator[str]:
    n, steps = recording.before.shape
    if n > steps:
        yield (
            f"there are {n} spins but only {steps} steps. If each row is a spin, "
            "transpose the recording."
        )
    if is_constant.any():
        yield (
            f"{is_constant.sum()} silent or constant spins, such as "
            f"{named(recording, is_constant)}, get a large field and no inputs."
        )
    labels = quoted_labels(recording)
    firsts: dict[bytes, int] = {}
    for i, row in enumerate(recording.before):
        twin = firsts.setdefault(np.packbits(row == row[0]).tobytes(), i)
        if twin != i and not is_constant[i]:
            yield (
                f"the spins {labels[twin]} and {labels[i]} are duplicates or exact opposites, "
                "so their effects cannot be told apart."
            )
            break


def rare_pairs(data: Data, fewest: float) -> int:
    """How many pairs have under the `fewest` coincidences, or 0 if a tenth of them or less."""
    varies = np.ptp(data.recording.after, axis=1) > 0
    count = np.count_nonzero(coincidences(data)[np.ix_(varies, varies)] < fewest)
    return int(count) if count > 0.1 * varies.sum() ** 2 else 0


def _of_coincidences(data: Data, is_constant: Mask, method: str) -> Iterator[str]:
    """A coupling is measured by how often one spin fires just after another."""
    if few := rare_pairs(data, FEWEST_COINCIDENCES):
        yield (
            f"spikes are too rare for {method}: {few:,} of {(~is_constant).sum() ** 2:,} pairs of "
            "spins would not fire in succession once by chance. Their couplings and errors say "
            "little. Use longer steps, or sparse if you need only the links."
        )


def _of_signals(data: Data) -> Iterator[str]:
    """A response is measured only by how a signal differs within each group of steps."""
    drive = data.drive
    if drive.group is None or not drive.signals.size:
        return
    within = np.transpose([drive.within_groups(signal) for signal in drive.signals.T])
    # For each signal, the variance that is left beside the other signals: with groups and without.
    tiny = 1e-12 * data.steps * np.eye(within.shape[1])
    left_within = 1 / np.linalg.inv(within.T @ within + tiny).diagonal()
    left_in_all = 1 / np.linalg.inv(drive.signals.T @ drive.signals).diagonal()
    lost = np.flatnonzero(left_within < _LEAST_FREE_SIGNAL * left_in_all) + 1
    if not len(lost):
        return
    columns = f"column {', '.join(map(str, lost))} of the stimulus"
    if drive.is_locked:
        yield (
            f"{columns} is the same in every trial, or nearly, so locked cannot tell it from its "
            "own fields, and the response to it is not measured. Use either locked or that signal."
        )
    else:
        yield (
            f"{columns} hardly changes within a window, so drift cannot tell it from its own "
            "fields, and the response to it is not measured. Use longer windows, or leave it out."
        )


def _of_spikes_under_signals(data: Data, is_constant: Mask) -> Iterator[str]:
    """A response is measured by the spikes in the steps where its signal is far from its mean."""
    squares = data.drive.signals**2
    steps = squares.sum(axis=0) ** 2 / (squares**2).sum(axis=0)  # for pulses, about their number
    spikes = np.outer(steps, (1 - np.abs(data.means)) / 2)
    are_few = (spikes < 1).any(axis=0) & ~is_constant
    if are_few.any():
        yield (
            f"{are_few.sum()} of {data.n} spins, such as {named(data.recording, are_few)}, would "
            "not fire once by chance while some signal acts. Their responses to it are only "
            "rough, and the errors can be twice too large. Use longer steps or more trials."
        )


def _of_fields(data: Data, is_constant: Mask) -> Iterator[str]:
    """A group of steps in which a spin never changes shows only that its field is large."""
    group = data.drive.group
    if group is None:
        return
    sizes = np.bincount(group)
    sums = np.array([np.bincount(group, after) for after in data.recording.after])
    empty_shares = (np.abs(sums) == sizes)[:, sizes > 0].mean(axis=1)
    rare = (empty_shares > _MOST_EMPTY_GROUPS) & ~is_constant
    if rare.any():
        where = "at most steps of the trial" if data.drive.is_locked else "in most windows"
        yield (
            f"{rare.sum()} of {data.n} spins, such as {named(data.recording, rare)}, never fire "
            f"{where}. Their fields give the right rates, but the mean of those fields and its "
            "error rest on the prior. The links do not."
        )


# The warnings of errors that are not as good as they look.

_FEWEST_FOR_FIELDS = 1.2  # coincidences. Below that, the rms z of the fields of ml falls under 0.7
_USUAL_LINK = 0.3


def doubts_of_errors(data: Data, estimate: Estimate, method: str) -> Iterator[str]:
    """Those that `infer` gives at once."""
    recording = data.recording
    if method == "sparse":
        yield from _of_missed_links(data, estimate)
    if estimate.twins:
        labels = quoted_labels(recording)
        pairs = sorted({(min(j, k), max(j, k)) for (j, _), k in estimate.twins.items()})[:5]
        yield (
            "some spins go together so closely that a link from one may belong to the other, or to "
            f"both: {', '.join(f'{labels[j]} and {labels[k]}' for j, k in pairs)}. Its error does "
            "not cover that, but the errors of the method ml do. If they are one cell, merge them."
        )
    if estimate.is_bounded.any():
        yield (
            f"some spins, such as {named(recording, estimate.is_bounded)}, follow an input almost "
            "without exception, or never, or have too few spikes to show how closely. The prior "
            "then sets its size. It may be stronger by many errors, and a large error does not "
            "mean that it has no effect."
        )
    biases = np.vstack(estimate.biases_of_windows(data.drive))
    errors = np.vstack([estimate.J_stderr, estimate.response_stderr])
    are_biased = np.count_nonzero(biases > errors, axis=0) > 0
    if are_biased.any():
        yield (
            f"some spins, such as {named(recording, are_biased)}, have a strong input with less "
            f"noise than the bias that windows leave, about {1 / data.drive.sizes.mean():.1%} of "
            "its size. Its error allows for that only roughly."
        )


def doubts_on_reading(
    data: Data, estimate: Estimate, method: str, left_over: Unexplained | None
) -> dict[str, str]:
    """For some kinds of estimate, a warning that only those need who use their errors.

    Most fits have one, so it would drown the warnings about the links if `infer` gave it.
    """
    if left_over:  # which has to be cured first
        return {}
    if method == "ml":
        doubt = (
            "many pairs of spins fire in succession only about once. That biases the fields, "
            "whose errors allow for it only roughly and tend to be too large. Use longer steps."
        )
        has_warning = rare_pairs(data, FEWEST_COINCIDENCES)
        return {"fields": doubt} if rare_pairs(data, _FEWEST_FOR_FIELDS) and not has_warning else {}
    if method == "sparse":
        kinds = [] if _is_urgent(data, estimate) else _unproven(data, estimate)
        return dict.fromkeys(kinds, _of_unproven(kinds, estimate))
    doubt = (
        f"the errors of {method} leave out its own approximation, which moves some couplings or "
        "fields by about an error or more. Publish those of the method sparse or ml."
    )
    return dict.fromkeys(estimate.unproven, doubt)


def _of_missed_links(data: Data, estimate: Estimate) -> Iterator[str]:
    """Whether missed links move the fields and responses, or could do so unseen."""
    if estimate.misses_weak_links:
        yield (
            "many links of one sign seem too weak to be found, or else most spins share an input. "
            "The fields, the responses and the links that are found take up what is missed, and "
            "their errors allow for that only roughly. The method ml misses no link."
        )
        return
    if of_fields := _of_links_in_fields(data, estimate):
        yield of_fields
    if _is_urgent(data, estimate) and (kinds := _unproven(data, estimate)):
        yield _of_unproven(kinds, estimate)


def _of_links_in_fields(data: Data, estimate: Estimate) -> str | None:
    # A negative link only takes some of the coincidences away, so it gains little if they are few.
    x = 4 * _USUAL_LINK
    gains = coincidences(data) * (1 - (1 + x) * np.exp(-x))
    moves_field = np.abs(data.means)[:, None] > 0.5
    are_blind = (gains > 0) & (gains < price_of_a_link(data)) & moves_field
    if 2 * are_blind.sum() > np.count_nonzero(gains):
        return (
            f"for most pairs of spins, spikes are too few to show a link of −{_USUAL_LINK}. Missed "
            "links stay in the fields, whose errors may then be far too small or too large. This "
            "does not touch a link that is found, unless its spins never fire in succession."
        )
    if estimate.guesses_weak_links:
        return (
            "the fields' errors mostly allow for weak links that the data neither show nor rule "
            "out. If there are none, those errors are several times too large. This does not "
            "touch the links that are found."
        )
    return None


def _is_urgent(data: Data, estimate: Estimate) -> bool:
    """Whether there are signs of missed links, or the fit was made for the sake of its fields."""
    return estimate.shows_missed_links or data.drive.is_locked


def _unproven(data: Data, estimate: Estimate) -> list[str]:
    """The kinds of unproven errors that have no warning of their own."""
    if estimate.misses_weak_links:
        return []
    has_warning = ["fields"] if _of_links_in_fields(data, estimate) else []
    return [kind for kind in estimate.unproven if kind not in has_warning]


def _of_unproven(kinds: list[str], estimate: Estimate) -> str:
    listed = " and ".join(kinds)
    there_are = "There seem to be some" if estimate.shows_missed_links else "There may be some"
    return (
        f"the errors of the {listed} depend on links that are too weak to be found. {there_are}, "
        "and those errors can then be off by a factor of two or more. The links that are found are "
        f"not in doubt for this. To publish the {listed}, fit again with the method ml, and with "
        "longer steps if it needs them."
    )
