"""Whether the trials follow a common time course that a fitted model does not explain.

The model's residuals, σ − tanh h, are then alike in different trials at the same time. Trials are
independent, so neither a spin's own memory nor the correlations within a trial can feign that.
"""

import math

import numpy as np

from .estimate import Estimate
from .patterns import Data

_MOST_GROUPS = 48  # of trials, which are compared with one another
_SIGNIFICANT = 6  # standard errors
_LEAST_SHARE = 0.003  # of the residuals' variance; less is too little to pass for links
_SETTLING = 5  # first steps, in which a common start shows the model's own small errors


def follows_time_course(data: Data, estimate: Estimate) -> bool:
    recording = data.recording
    groups = min(len(recording.lengths), _MOST_GROUPS)
    times = int(recording.time.max()) + 1
    late = recording.time >= min(_SETTLING, times // 3)
    if groups < 2 or groups * times > 100 * data.steps:  # or the trials hardly overlap
        return False
    cells = (recording.trial % groups * times + recording.time)[late]
    steps_in_cell = np.bincount(cells, minlength=groups * times).reshape(groups, times)

    # For each two groups: the sum over spins and times of the product of their residuals.
    products = np.zeros((groups, groups))
    their_variances = np.zeros((groups, groups))  # if the steps were independent
    variance = 0.0
    for i in range(data.n):
        means = np.tanh(estimate.whole_field(i, recording, data.drive), dtype=np.float32)
        residuals = (recording.after[i] - means)[late]
        residuals -= residuals.mean()
        sums = np.bincount(cells, residuals, groups * times).reshape(groups, times)
        products += sums @ sums.T
        their_variances += sums**2 @ sums.T**2
        variance += residuals.var()

    pairs = np.triu_indices(groups, 1)
    common = products[pairs].sum()
    noise = math.sqrt(max(their_variances[pairs].sum(), len(pairs[0]) * products[pairs].var()))
    pairs_of_steps = (steps_in_cell @ steps_in_cell.T)[pairs].sum()
    return bool(common > _SIGNIFICANT * noise and common > _LEAST_SHARE * variance * pairs_of_steps)
