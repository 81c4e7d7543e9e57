"""Rank-normalised R-hat and effective sample sizes, after Vehtari and others (2021).

They equal ArviZ's, which takes longer to import than a model takes to sample.
"""

import numpy as np
import scipy

from bayesfatigue.data.validation import Floats


def _halves(chains: Floats) -> Floats:
    half = chains.shape[1] // 2
    return np.vstack([chains[:, :half], chains[:, -half:]])


def _normal_scores(values: Floats) -> Floats:
    _, place, ties = np.unique(values, return_inverse=True, return_counts=True)
    ranks = (ties.cumsum() - (ties - 1) / 2)[place].reshape(values.shape)
    return scipy.special.ndtri((ranks - 3 / 8) / (values.size + 1 / 4))


def _variances(chains: Floats) -> tuple[float, float]:
    """Within the chains, and pooled over them."""
    within = chains.var(axis=1, ddof=1).mean()
    return within, chains.var(axis=1).mean() + chains.mean(axis=1).var(ddof=1)


def _effective_size(chains: Floats) -> float:
    """Autocorrelations are summed in pairs, for as long as those are positive and fall."""
    if chains.min() == chains.max():
        return chains.size
    (within, pooled), n = _variances(chains), chains.shape[1]
    spectrum = np.fft.rfft(chains - chains.mean(axis=1, keepdims=True), 2 * n)
    covariances = np.fft.irfft((np.abs(spectrum) ** 2).mean(axis=0))[1:n] / n
    rho = np.append(1, 1 - (within - covariances) / pooled)
    pairs = rho[: (n - 1) // 2 * 2].reshape(-1, 2).sum(axis=1)
    end = np.append(pairs[:-1] <= 0, True).argmax()
    last = rho[2 * end] if pairs[end] >= 0 else max(rho[2 * end], 0)
    time = 2 * np.minimum.accumulate(pairs[:end]).sum() + last - 1
    return float(chains.size / max(time, 1 / np.log10(chains.size)))


def mixing(chains: Floats) -> dict[str, float]:
    """Of values given as (chain, draw)."""
    if np.isnan(chains).any():
        return dict.fromkeys(("rhat", "ess_bulk", "ess_tail"), np.nan)
    # Ranks are all that these figures use, and they make an infinite draw harmless.
    chains = chains.clip(-1e300, 1e300)
    halves = _halves(chains)
    bulk, folded = _normal_scores(halves), _normal_scores(np.abs(halves - np.median(halves)))
    tails = [1.0 * (halves <= bound) for bound in np.quantile(chains, [0.05, 0.95])]
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = max(pooled / within for within, pooled in map(_variances, (bulk, folded)))
    sizes = {"ess_bulk": _effective_size(bulk), "ess_tail": min(map(_effective_size, tails))}
    return {"rhat": float(np.sqrt(ratio)), **sizes}
