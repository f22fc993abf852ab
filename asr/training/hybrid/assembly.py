"""Trained weights made into what decoding needs: an eight-bit network, and an output layer of likelihoods."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ....base.parallel import map_in_order
from ....base.progress import track
from ....base.ranges import sum_rows
from ....base.workspace import Arrays, digest
from ....hmm.emissions import OutputLayer
from ....hmm.transforms import lda
from ....neural.bottleneck import BottleneckNetwork, Published
from ....neural.front_end import BottleneckFrontEnd
from ....neural.network import HEAD, Weights, encoder_of
from ....neural.pause_skipping import PauseRule
from ....neural.pretrained import fingerprint
from ....neural.quantization import quantized, smoothing_for
from ....neural.runtime import Runtime
from ....neural.spectrogram import frame_seconds
from ...model.acoustic import NETWORK_WEIGHT_OF_A_SECOND, AcousticModel
from .clips import Clip, ClipMaker

if TYPE_CHECKING:
    from .trainer import NetworkTrainer

_CALIBRATION_CLIPS, _STATISTICS_CLIPS = 24, 200
_PRIOR_FRAMES = 5.0
_BOTTLENECK = f"{HEAD}bottleneck"


def calibrated(weights: Weights, taps: Sequence[int], clips: Sequence[Clip], maker: ClipMaker) -> Arrays:
    """Quantised for the ranges that the first clips give each float layer. The bottleneck is too small to gain."""
    from ....neural.calibration import input_peaks

    peaks = input_peaks(weights, taps, map(maker.spectrogram, clips[:_CALIBRATION_CLIPS]))
    peaks = {name: peak for name, peak in peaks.items() if name != _BOTTLENECK and f"{name}.scales" not in weights}
    return quantized({**weights, **smoothing_for(weights, peaks)})


def score_scale(hop: int) -> float:
    """From a network's log likelihoods to the scores of the search."""
    return NETWORK_WEIGHT_OF_A_SECOND * frame_seconds(hop)


def assemble(
    trained: Weights, learner: "NetworkTrainer", published: str | None, pause_rule: PauseRule
) -> tuple[BottleneckFrontEnd, AcousticModel]:
    """With `published`, which is the encoder's name, the encoder's own weights are left out."""
    from ....neural.modules import OUTPUT, for_running

    floats, tying = for_running(trained), learner.targets.tying
    weights = calibrated(floats, learner.taps, learner.clips, learner.maker)
    output = trained[f"{OUTPUT}.weight"]
    found = learner.workspace.remembered(digest("state means", weights), lambda: _state_means(weights, output, learner))
    # With unit variance within a state, the means alone make Gaussians to adapt by.
    whitening = found["whitening"]
    for part in (f"{_BOTTLENECK}.weight", f"{_BOTTLENECK}.bias"):
        weights[part] = (whitening @ weights[part]).astype(np.float32)
    biases = trained[f"{OUTPUT}.bias"] - learner.log_priors
    scale = score_scale(learner.hop)
    layer = OutputLayer(scale * output @ np.linalg.inv(whitening), scale * biases, found["means"])
    origin = None
    if published:
        origin = Published(published, fingerprint(encoder_of(floats)))
        weights = {name: array for name, array in weights.items() if name.startswith(HEAD) or "smoothing" in name}
    front_end = BottleneckFrontEnd.of(BottleneckNetwork(weights, learner.taps, learner.hop, origin, pause_rule))
    return front_end, AcousticModel(tying, layer, np.full(tying.state_count, 0.5))


def _state_means(weights: Weights, output: np.ndarray, learner: "NetworkTrainer") -> Arrays:
    runtime, clips = Runtime(weights, learner.taps), learner.clips[:_STATISTICS_CLIPS]
    outputs = map_in_order(lambda clip: runtime.run(learner.maker.spectrogram(clip)), clips, learner.threads)
    features = np.concatenate(list(track(outputs, "state means", len(clips))), dtype=float)
    states = np.concatenate([learner.targets.between(clip.example, clip.edges) for clip in clips])
    whitening = lda([(features, states)], len(output), features.shape[1])
    counts, sums = (
        np.bincount(states, minlength=len(output))[:, None],
        sum_rows(features @ whitening.T, states, len(output)),
    )
    # A rare state borrows from what its output weights say about the means of the others.
    predictors, roots = np.column_stack([output, np.ones(len(output))]), np.sqrt(np.maximum(counts, 1e-6))
    predicted = predictors @ np.linalg.lstsq(predictors * roots, sums / roots, rcond=1e-3)[0]
    return {"whitening": whitening, "means": (sums + _PRIOR_FRAMES * predicted) / (counts + _PRIOR_FRAMES)}
