"""Trains the network that tells languages apart, `models/languages.npz`.

python -m syllavox.models.language_recipe CORPORA [--checkpoints FOLDER]
"""

from pathlib import Path

import numpy as np

from ..asr.model.folder import bundled_network
from ..asr.model.language_identification import LANGUAGES_FILE
from ..audio.activity import loud_frames
from ..audio.augmenter import Augmenter
from ..audio.files import change_speed, load_sound
from ..base.storage import pack_strings, replacing, save_arrays
from ..base.workspace import digest
from ..corpora import read_corpus
from ..neural.embedding_training import Stretches, train_embedding
from ..neural.network import HeadShape, encoder_of
from ..neural.runtime import Runtime
from ..neural.spectrogram import SAMPLE_RATE, STRIDE, log_mel
from .embedding_recipes import encoded_in_shards, in_eight_bits, speech_frames
from .en.recipe import split_accented
from .recipes import recipe_parser, recipe_workspace

SHAPE = HeadShape(inputs=1_024, width=192, blocks=2, bottleneck=48)
EPOCHS = 8

_PIECE_FRAMES, _SHORTEST_FRAMES = 128, 56
_CLEAN_SHARE, _SPEEDS = 0.4, (0.9, 1.15)


def labelled_clips(corpora: Path) -> list[tuple[str, Path]]:
    """Half is English, of many accents. Each clip of the other locales is heard twice."""

    def clips(name: str, step: int) -> list[Path]:
        return [each.audio for each in read_corpus(corpora / name)[::step]]

    english = [*clips("en-everyday", 1), *clips("en-more", 6), *clips("en-5h", 4)]
    english += [each.audio for each in split_accented(corpora)[0][::2]]
    english += sorted((corpora / "en-untranscribed").glob("*.mp3"))[::3]
    labelled = [(each.speaker.partition("_")[0], each.audio) for each in read_corpus(corpora / "world-train")] * 2
    for code, paths in (("en", english), ("ko", clips("ko-open", 2)), ("zh", clips("zh-open", 4))):
        labelled += [(code, path) for path in paths]
    return [labelled[at] for at in np.random.default_rng(0).permutation(len(labelled))]


def main() -> None:
    args = recipe_parser(__doc__, LANGUAGES_FILE).parse_args()
    network, clips = bundled_network(), labelled_clips(args.corpora)
    augmenter = Augmenter.of_folders(args.corpora / "noises", args.corpora / "rooms")
    runtime, frame = Runtime(encoder_of(network.weights), network.taps), STRIDE * network.hop

    def encoded(number: int) -> tuple[np.ndarray, np.ndarray]:
        random = np.random.default_rng(number)
        samples = change_speed(load_sound(clips[number][1], SAMPLE_RATE).samples, round(random.uniform(*_SPEEDS), 2))
        first, last = np.quantile(np.flatnonzero(is_speech := loud_frames(samples, frame)), [0.02, 0.98]).astype(int)
        first = max(first - 3, 0) + random.integers(max(last - first - _PIECE_FRAMES, 0) + 1)
        end = min(first + _PIECE_FRAMES, last + 4)
        piece = samples[first * frame : end * frame]
        if random.random() > _CLEAN_SHARE:
            piece = augmenter.augmented(piece, random, lambda: samples[::-1])
        rows = runtime.run(log_mel(piece, runtime.shape.bands, network.hop)).astype(np.float16)
        repeated = np.arange(_PIECE_FRAMES) % len(rows)
        return rows[None, repeated], is_speech[None, first + repeated]

    codes, labels = np.unique([code for code, _ in clips], return_inverse=True)
    with recipe_workspace(args) as workspace:
        stretches = Stretches(*encoded_in_shards(clips, encoded, augmenter.key, workspace, args.jobs), labels)
        trained = train_embedding(
            stretches, SHAPE, EPOCHS, _SHORTEST_FRAMES, workspace, digest(clips, SHAPE, EPOCHS), args.jobs
        )
    head = in_eight_bits(trained, stretches)
    own = (np.flatnonzero(labels == label)[:500].tolist() for label in range(len(codes)))
    centres = np.array([np.concatenate(speech_frames(head, stretches, each)).mean(axis=0) for each in own])
    with replacing(args.output) as scratch:
        save_arrays(scratch, head | {"centres": centres, "codes": pack_strings(codes.tolist())})


if __name__ == "__main__":
    main()
