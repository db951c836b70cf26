"""From scores, such as similarities or probabilities, to signed weights."""

import numpy as np

from faircc_opt.model import Floats
from faircc_opt.model.pairs import without_noise


def signed_scores(
    scores: Floats, threshold: float | None, share: float | None, *, keep_distance: bool
) -> tuple[Floats, float]:
    """+1 from the threshold up and -1 below it, or the distance from it; and the threshold.

    With no `threshold`, it lies just under the highest `share` of the scores. Equal scores get equal signs.
    """
    if threshold is None:
        threshold = _threshold(scores, int((share or 0) * len(scores) + 1e-6))
    if not keep_distance:
        return np.where(scores >= threshold, 1.0, -1.0), threshold
    return without_noise(scores - threshold, np.maximum(np.abs(scores), abs(threshold))), threshold


def _threshold(scores: Floats, count: int) -> float:
    """Midway between the lowest positive score and the next, so that neither weighs 0."""
    if not count:
        return float(np.nextafter(scores.max(), np.inf)) if len(scores) else 0.0
    last = float(np.partition(scores, -count)[-count])
    lower = scores[scores < last]
    middle = (last + float(lower.max())) / 2 if len(lower) else last
    return middle if not len(lower) or middle > lower.max() else last
