"""A network made ready for its conditions."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..approximate import approximate
from ..errors import NetAdjustError
from ..findings import Finding
from ..network import HEIGHT_ONLY, Network
from ..progress import Progress
from ..reduce.instrument import assumed_sigmas
from ..settings import Settings


class Prepared(NamedTuple):
    """`network` is the input with a row for each weighted coordinate. `used` holds its `rows` that are in use,
    each with a sigma, and reduced to the grid if that was asked for.
    """

    network: Network
    used: Network
    rows: np.ndarray
    positions: np.ndarray
    findings: list[Finding]


def prepare(network: Network, settings: Settings, progress: Progress) -> Prepared:
    observations = network.observations
    positions = network.points.coordinates
    sigmas = assumed_sigmas(network, settings, positions)
    rows = np.flatnonzero(observations.use)
    used = network.replace(observations=observations.replace(sigma=sigmas)).with_observations(rows)
    return Prepared(network, used, rows, positions, list(network.findings))
