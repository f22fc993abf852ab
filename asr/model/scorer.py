"""The scorer: from sound to state scores, whole or chunk by chunk, after Kaldi's `DecodableInterface`.

Every kind of front end and emission model, and adaptation, lie behind it. A search sees only scores and a topology.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...audio.front_end import FrontEnd
from ...hmm.emissions import OutputLayer
from ...hmm.transforms import apply_affine
from .acoustic import AcousticModel, StateScores, Topology
from .adaptation import Adapter, adapter_for
from .extra_heads import ExtraHeads

NO_SOUND = np.empty(0, np.float32)


@dataclass(frozen=True)
class Scorer:
    front_end: FrontEnd
    acoustic: AcousticModel
    speaker_transform: np.ndarray | None = None
    heads: ExtraHeads | None = None  # which run the front end

    @property
    def sample_rate(self) -> int:
        return self.front_end.sample_rate

    @property
    def frame_samples(self) -> int:
        return self.front_end.shift

    @property
    def frame_seconds(self) -> float:
        return self.front_end.shift_seconds

    @property
    def topology(self) -> Topology:
        return self.acoustic

    @cached_property
    def speech_margin(self) -> float:
        """How far silence lies below the best state in typical speech; 0 for Gaussians, whose noise fits anything."""
        emissions = self.acoustic.emissions
        return emissions.usual_margin(self.topology.tying.states_per_phone) if isinstance(emissions, OutputLayer) else 0

    def scores(self, samples: np.ndarray, context: np.ndarray = NO_SOUND) -> StateScores:
        """`context` is earlier sound of the same source, which some front ends normalise by."""
        if self.heads:
            features, voices, languages = self.heads(context, samples)
            return replace(self._of_features(features, self.speaker_transform), voices=voices, languages=languages)
        return self._of_features(self.front_end.features_after(context, samples), self.speaker_transform)

    def stream(self, context: np.ndarray = NO_SOUND) -> Callable[[np.ndarray], StateScores]:
        """Gives a function that takes the next samples, and gives the scores of the frames that they complete."""
        features = self.front_end.stream(context)
        return lambda samples: self._of_features(features.accept(samples), self.speaker_transform)

    def for_speaker(self, aligned: Iterable[tuple[StateScores, np.ndarray]]) -> "Scorer":
        """Fits a transform to scores without one, and the state of each of their frames."""
        return replace(self, speaker_transform=self._transform(aligned))

    def adapted(self, scores: StateScores, states: np.ndarray) -> StateScores:
        """Gives the same frames, fitted to themselves."""
        return self._of_features(scores.features, self._transform([(scores, states)]))

    def _transform(self, aligned: Iterable[tuple[StateScores, np.ndarray]]) -> np.ndarray | None:
        adapter = self._adapter
        return adapter.transform(adapter.statistics(each.features, states) for each, states in aligned if len(states))

    @cached_property
    def _adapter(self) -> Adapter:
        return adapter_for(self.acoustic)

    def _of_features(self, features: np.ndarray, transform: np.ndarray | None) -> StateScores:
        return self.acoustic.scores(features if transform is None else apply_affine(transform, features))
