"""The warnings of errors that are not as good as they look."""

from collections.abc import Iterator

import numpy as np

from .doubts import FEWEST_COINCIDENCES, coincidences, named, quoted_labels, rare_pairs
from .estimate import Estimate
from .patterns import Data
from .residuals import Unexplained
from .selection import price_of_a_link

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
