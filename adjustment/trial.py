"""A quick trial adjustment, with which the readers tell a right reading of a file from a wrong one."""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse

from .errors import NetAdjustError
from .network import Network, Status
from .progress import SILENT
from .settings import Settings
from .solution import solved

SAMPLE_POINTS = 60


def misfit(network: Network) -> float | None:
    """Return a sigma0 that one blunder does not spoil: about 1 if the data fit, and huge or infinite if they do not.

    None means that the network cannot tell, because nothing in it is redundant.
    """
    for sample in (_sample(network, size) for size in (SAMPLE_POINTS, 30 * SAMPLE_POINTS)):
        try:
            plain, cleaned = solved(sample, Settings(), SILENT, rounds=1)[2:4]
        except NetAdjustError as refusal:
            if refusal.code != "singular":
                return math.inf
        else:
            # With little redundancy, setting one observation aside would make any reading fit.
            tests = (
                cleaned
                if cleaned.fit.redundancy >= max(2, 3 * (cleaned.fit.equations.used & ~cleaned.fit.used).sum())
                else plain
            )
            if isinstance(tests, NetAdjustError):
                return math.inf
            if tests.testable.any():
                return float(np.median(np.abs(tests.w[tests.testable]))) / 0.6745
        if sample is network:
            break
    return None


def _sample(network: Network, size: int) -> Network:
    """Return the points nearest in the graph to a well-observed one, as a network that may be free."""
    if len(network.points) <= size:
        return network
    observations, count = network.observations, len(network.points)
    station, target = observations.station[observations.use], observations.target[observations.use]
    graph = sparse.csr_matrix((np.ones(len(station), np.float32), (station, target)), (count, count))
    # Detail points check nothing, so the sample grows through the points that are sighted most.
    degree = np.diff(graph.indptr) + np.bincount(graph.indices, minlength=count)
    taken = np.arange(count) == degree.argmax()
    while taken.sum() < size:
        reached = np.flatnonzero(~taken & (degree > 1) & (graph @ taken + graph.T @ taken > 0))
        if not len(reached):
            break
        taken[reached[np.argsort(-degree[reached])[: size - taken.sum()]]] = True
    taken[target[taken[station] & (network.points.status[target] == Status.FIXED)][:size]] = True
    sample = network.with_observations(taken[observations.ends].all(axis=1))
    number = np.append(np.cumsum(taken) - 1, -1)
    ends = {end: number[getattr(sample.observations, end)] for end in ("station", "target", "backsight")}
    return sample.replace(
        points=network.points.take(taken), observations=sample.observations.replace(**ends), findings=()
    )
