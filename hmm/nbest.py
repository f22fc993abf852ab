"""The N best paths that differ in their labels, by A* over a Viterbi trellis (Soong & Huang, 1991).

The backward scores tell exactly how well each partial path can end, so paths finish in order.
"""

import heapq

import numpy as np

from ..base.kernels import allocating_kernel
from .graph import StateGraph
from .trellis import Tokens, Trellis


def best_paths(trellis: Trellis, labels: np.ndarray, count: int) -> list[tuple[float, np.ndarray]]:
    """Scores and per-frame nodes, best first. Entering a node adds its label, unless that is negative."""
    keys = trellis.token_frames.astype(np.int64) * len(labels) + trellis.tokens.nodes
    order = np.argsort(keys)
    scores, paths = _search(
        trellis.graph, trellis.tokens, trellis.backward[0], labels.astype(np.int64), keys[order], order, count
    )
    return list(zip(scores.tolist(), paths, strict=True))


@allocating_kernel
def _search(
    graph: StateGraph,
    tokens: Tokens,
    onward: np.ndarray,
    labels: np.ndarray,
    sorted_keys: np.ndarray,
    sorted_tokens: np.ndarray,
    count: int,
) -> tuple[np.ndarray, np.ndarray]:
    frames = len(tokens.frame_starts) - 1
    scores, paths, found = np.empty(count), np.empty((count, frames), np.int32), 0
    # Label sequences are numbered through (sequence, label); steps are (token, step before).
    sequences, steps = {(-1, -1): 0}, [(-1, -1)]
    expanded, finished = {(-1, -1): True}, {-1: True}
    visits = np.zeros(len(tokens.nodes), np.int32)
    # Minus the best total, frame, token, sequence so far, label to add, step before.
    queue = [
        (-(tokens.forward[t] + onward[t]), 0, t, 0, labels[tokens.nodes[t]], 0) for t in range(tokens.frame_starts[1])
    ]
    heapq.heapify(queue)
    while queue and found < count:
        cost, frame, token, sequence, label, previous = heapq.heappop(queue)
        if label >= 0:
            sequence = sequences.setdefault((sequence, label), len(sequences))
        if cost == np.inf or visits[token] == count or (token, sequence) in expanded:
            continue
        expanded[token, sequence] = True
        visits[token] += 1
        steps.append((token, previous))
        if frame == frames - 1:
            if sequence not in finished:
                finished[sequence], scores[found] = True, -cost
                step = len(steps) - 1
                for back in range(frames - 1, -1, -1):
                    paths[found, back] = tokens.nodes[steps[step][0]]
                    step = steps[step][1]
                found += 1
            continue
        node = tokens.nodes[token]
        for arc in range(graph.arc_starts[node] - 1, graph.arc_starts[node + 1]):
            loops = arc < graph.arc_starts[node]
            target = node if loops else graph.arc_targets[arc]
            key = (frame + 1) * len(labels) + target
            place = np.searchsorted(sorted_keys, key)
            if place < len(sorted_keys) and sorted_keys[place] == key:
                following = sorted_tokens[place]
                gain = (graph.stay_scores[node] if loops else graph.arc_scores[arc]) + tokens.emissions[following]
                loss = onward[token] - gain - onward[following]
                entered = -1 if loops else labels[target]
                heapq.heappush(queue, (cost + loss, frame + 1, following, sequence, entered, len(steps) - 1))
    return scores[:found], paths[:found]
