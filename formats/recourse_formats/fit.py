"""A budget set that holds a given share of a history's periods, by split conformal calibration.

The training rows fix a shape: a centre m, a scale s for each item, and gamma. With u = (x - m) / s, the set
with deviations t * s holds x exactly when its score max(max |u|, sum |u| / gamma) is at most t. If periods
are exchangeable, a new period's score is equally likely to take any rank among those of the n calibration
rows. So with t the k-th smallest of them, the set holds it with probability at least k / (n + 1), whatever
the distribution and however the items move together. The latest rows take no part, and test that assumption.
"""

import math
from decimal import ROUND_CEILING, Context
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from recourse_formats.report import Fit
from recourse_schemas.errors import refusal

Array = NDArray[np.float64]

_MIN_TRAINING = 5
_MIN_ROWS = _MIN_TRAINING + 2
_HELD_OUT_PARTS = 5
_UNLIKELY = 0.05
# Larger deviations only enlarge the set, so rounding them up keeps the guarantee.
_ROUND_UP = Context(prec=4, rounding=ROUND_CEILING)
_ROUNDING_ERROR = 1e-12


def fit_budget_set(
    history: Array, forecast: Array, cover: float, gamma: float | None
) -> tuple[list[float], list[float], Fit]:
    """Nominal values, deviations and the fit, for periods by items, oldest first.

    The centre is `forecast` where that is not NaN. A given `gamma` is kept.
    """
    if len(history) < _MIN_ROWS:
        raise refusal(
            "/cover",
            f"The history has {len(history)} periods, too few to fit a set and check it. That takes at least "
            f"{_MIN_ROWS}, and {_rows_needed(cover)} to cover {_percent(cover)}. "
            "Send a longer history, or leave out `cover`.",
        )
    training, calibration, held_out = _split(history, cover)
    centre = np.where(np.isnan(forecast), training.mean(axis=0), forecast)
    scale = _scale(training - centre)
    # An item that first moves after the training rows would otherwise have an infinite score.
    scale = np.where(scale > 0, scale, _scale(calibration - centre))
    if gamma is None:
        gamma = _balanced_gamma(_standardised(training, centre, scale), cover)
    rank = min(math.ceil((len(calibration) + 1) * _exact(cover)), len(calibration))
    factor = np.sort(_scores(calibration, centre, scale, gamma))[rank - 1]
    deviations = [float(_ROUND_UP.create_decimal(f"{value:.13g}")) for value in factor * scale]
    covered = int(np.sum(_scores(held_out, centre, np.array(deviations), gamma) <= 1 + _ROUNDING_ERROR))
    fit = Fit(
        cover=cover,
        gamma=gamma,
        assured=rank / (len(calibration) + 1),
        enough_rows=len(calibration) >= _calibration_needed(cover),
        rows_needed=_rows_needed(cover),
        training_rows=len(training),
        calibration_rows=len(calibration),
        held_out_rows=len(held_out),
        held_out_covered=covered,
        held_out_share=covered / len(held_out),
    )
    return centre.tolist(), deviations, fit


def _exact(cover: float) -> Fraction:
    """The share as it was typed: in binary, 0.9 / (1 - 0.9) is above 9."""
    return Fraction(str(cover))


def _calibration_needed(cover: float) -> int:
    """The least n with n / (n + 1) >= cover."""
    return math.ceil(_exact(cover) / (1 - _exact(cover)))


def _rows_needed(cover: float) -> int:
    fitted = _MIN_TRAINING + _calibration_needed(cover)
    return fitted + (fitted - 1) // (_HELD_OUT_PARTS - 1)


def _split(history: Array, cover: float) -> tuple[Array, Array, Array]:
    """Training, calibration and held-out rows. The first two are drawn at random, to mix the seasons."""
    fitted = len(history) - len(history) // _HELD_OUT_PARTS
    calibrating = min(max(fitted // 2, _calibration_needed(cover)), fitted - _MIN_TRAINING)
    shuffled = np.random.default_rng(0).permutation(history[:fitted])
    return shuffled[calibrating:], shuffled[:calibrating], history[fitted:]


def _scale(errors: Array) -> Array:
    scale: Array = np.sqrt(np.mean(errors**2, axis=0))
    return scale


def _standardised(rows: Array, centre: Array, scale: Array) -> Array:
    distances = np.abs(rows - centre)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(distances > 0, distances / scale, 0.0)


def _scores(rows: Array, centre: Array, scale: Array, gamma: float) -> Array:
    sizes = _standardised(rows, centre, scale)
    scores: Array = np.maximum(sizes.max(axis=1), sizes.sum(axis=1) / gamma)
    return scores


def _balanced_gamma(sizes: Array, cover: float) -> float:
    """The gamma at which the box and the budget each hold the same share of the training rows."""
    box, budget = np.quantile([sizes.max(axis=1), sizes.sum(axis=1)], cover, axis=1)
    return round(float(budget / box), 2) if box > 0 else 1.0


def _percent(share: float) -> str:
    return f"{100 * share:.4g}%"


def fit_notes(fit: Fit) -> list[str]:
    """The fit in words, with a warning for each reason not to trust it."""
    periods = fit.training_rows + fit.calibration_rows
    notes = [
        f"The set was fitted to {periods:,} periods to cover {_percent(fit.cover)}, with gamma "
        f"{fit.gamma:g}. It covers {fit.held_out_covered:,} of the latest {fit.held_out_rows:,}, "
        f"which were held out ({fit.held_out_share:.0%})."
    ]
    if not fit.enough_rows:
        notes.append(
            f"The history is too short to cover {_percent(fit.cover)}, which takes {fit.rows_needed:,} "
            f"periods. These {periods + fit.held_out_rows:,} assure {math.floor(100 * fit.assured)}%."
        )
    if _chance_of_so_few(fit) < _UNLIKELY:
        notes.append(
            "Chance alone would rarely leave so many of the latest periods outside the set, so demand may "
            "have shifted. Try a history without the oldest periods."
        )
    return notes


def _chance_of_so_few(fit: Fit) -> float:
    """Under exchangeability, the number of held-out rows covered is beta-binomial."""
    # Imported here because it takes longer than most conversions.
    from scipy.stats import betabinom

    rank = round(fit.assured * (fit.calibration_rows + 1))
    return float(
        betabinom.cdf(fit.held_out_covered, fit.held_out_rows, rank, fit.calibration_rows + 1 - rank)
    )
