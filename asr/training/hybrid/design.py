"""What kind of hybrid to train."""

import importlib.util
from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike

from ....audio.augmenter import Augmenter
from ....base.errors import SyllavoxError
from ....corpora import Utterance
from ....neural.bottleneck import BottleneckNetwork
from ....neural.network import Weights, encoder_of
from ....neural.pause_skipping import CAUTIOUS, PauseRule
from ....neural.pretrained import load_encoder
from ....neural.spectrogram import WHISPER_HOP
from ...model.acoustic import AcousticModel

DEFAULT_ENCODER = "openai/whisper-base"
ENCODER_FOR_LETTERS = "openai/whisper-small"  # with no lexicon and little text, nearly all depends on the sound


@dataclass(frozen=True)
class HybridDesign:
    """Sizes that are None follow from the amount of speech, or from the encoder."""

    encoder: str | PathLike[str] = DEFAULT_ENCODER  # a name on Hugging Face, or a folder
    layers: int | None = None  # of the encoder that are kept
    unit_share: float = 1.0  # of its feed-forward units that pruning keeps
    hop: int = WHISPER_HOP  # of the spectrogram; a frame lasts two
    states: int | None = None
    epochs: float | None = None  # of the head, by cross-entropy, over all the copies
    mmi_epochs: float = 0.5
    fine_tuning_epochs: float = 0  # of the encoder and the head together
    width: int = 384
    blocks: int = 3
    augmenter: Augmenter = field(default_factory=Augmenter)
    copies: Mapping[Utterance, int] | None = None  # how often the head meets each one, augmented anew; 1 if absent
    hurried_share: float = 0  # of the copies, which are sped up to the pace of talk
    cut_words: int = 0  # short runs of words that the head also meets alone, as commands are said
    stores_encoder: bool = True  # if not, the model names it, and downloads it when it is first used
    pause_rule: PauseRule = CAUTIOUS  # for what decoding need not run the network on
    syllables: bool = False  # the outputs are states of syllables, and not of cross-word triphones
    # Of any language. Its head is the start of the new one, if it reads the same layers.
    # If it stores its encoder, that one is used as it is, and `encoder` only says where it came from.
    borrowed: BottleneckNetwork | None = None
    # The one that reads `borrowed`. Its states and output layer are then kept too, and the head goes on by MMI alone.
    continued: AcousticModel | None = None

    def load_encoder(self) -> Weights:
        """Also checks that it can be trained, before the long work starts."""
        if importlib.util.find_spec("torch") is None:
            raise SyllavoxError('training a hybrid needs torch: install the extra "neural"')
        if (self.fine_tuning_epochs or self.unit_share < 1) and not self.stores_encoder:
            raise SyllavoxError(f"{self.encoder}: a pruned or fine-tuned encoder has to be stored with its model")
        if self.borrowed and not self.borrowed.published:
            if self.fine_tuning_epochs or self.unit_share < 1:
                raise ValueError("a borrowed encoder has eight bits, and cannot be changed")
            return encoder_of(self.borrowed.weights, self.layers)
        return load_encoder(self.encoder, self.layers)
