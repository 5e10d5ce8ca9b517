"""Filter banks that gather the bins of a spectrum into bands."""

import numpy as np
from numpy.typing import NDArray

_LOWEST_HZ = 50.0
_SKIRT = 1e-3  # a gammatone filter is cut off 30 dB down


def mel_bank(frequencies: NDArray[np.float64], bands: int, top_hz: float) -> NDArray[np.float32]:
    """Triangles, (bands, bins), evenly spaced in mel from 0 to `top_hz`, each with a peak of 1."""
    edges = 700 * ((1 + top_hz / 700) ** np.linspace(0, 1, bands + 2) - 1)
    rows = [np.interp(frequencies, edges[b : b + 3], [0, 1, 0]) for b in range(bands)]
    return np.array(rows, np.float32)


def gammatone_bank(
    frequencies: NDArray[np.float64], bands: int, top_hz: float
) -> NDArray[np.float32]:
    """Power responses, (bands, bins), of fourth-order gammatone filters, evenly spaced on the
    scale of equivalent rectangular bandwidths (Glasberg and Moore, 1990).
    """
    corner = 1000 / 4.37
    centres = np.geomspace(_LOWEST_HZ + corner, top_hz + corner, bands)[:, None] - corner
    widths = np.maximum(1.019 * 24.7 * (1 + centres / corner), frequencies[1])
    response = (1 + ((frequencies - centres) / widths) ** 2) ** -4
    return np.where(response > _SKIRT, response, 0).astype(np.float32)
