"""State alignment for voices: forward-backward with explicit durations."""

from collections.abc import Mapping

import numpy as np

from ...base.workspace import Arrays
from ...hmm.durations import timed_chain
from ...hmm.scores import fixed_table
from ...hmm.streams import moment_rows
from ...hmm.trellis import forward_backward, widening
from ..model import F0, SPECTRUM, UnitModels
from ..trajectories import with_dynamics

ALIGNING_STREAMS = (SPECTRUM, F0)

_BEAMS = (300.0, 2_000.0)
_OUT_OF_REACH = 1e8  # what a frame costs beyond the slack


def rows_of(streams: Mapping[str, np.ndarray], name: str) -> np.ndarray:
    return moment_rows(with_dynamics(streams[name]), multi_space=name != SPECTRUM)


def fit(
    models: UnitModels, streams: Mapping[str, np.ndarray], contexts: np.ndarray, unit_edges: np.ndarray, slack: int
) -> Arrays:
    """The posteriors and the log likelihood; nothing if no path fits. A unit may move by `slack` frames."""
    tied = [models.streams[name] for name in ALIGNING_STREAMS]
    weights = np.hstack([each.score_rows(each.leaves(contexts)) for each in tied]).astype(np.float32)
    observed, length = np.hstack([rows_of(streams, name) for name in ALIGNING_STREAMS]), len(weights) // len(contexts)
    scores = np.full((len(observed), len(weights)), -_OUT_OF_REACH, np.float32)
    for unit in range(len(contexts)):
        near = slice(max(unit_edges[unit] - slack, 0), unit_edges[unit + 1] + slack)
        states = slice(unit * length, (unit + 1) * length)
        scores[near, states] = observed[near] @ weights[states].T
    timing = models.durations.leaves(contexts)
    graph = timed_chain(models.durations.means[timing].ravel(), models.durations.variances[timing].ravel())
    if not (trellis := widening(forward_backward, graph, fixed_table(scores), _BEAMS, -_OUT_OF_REACH / 2)):
        return {}
    frames, nodes, shares, _ = trellis.posteriors()
    return {"frames": frames, "states": nodes, "weights": shares, "score": np.array(trellis.log_likelihood)}
