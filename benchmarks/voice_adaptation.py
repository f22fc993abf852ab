"""Voices from one minute of speech: how like their speakers they are, and how well a listener follows them.

    python benchmarks/voice_adaptation.py en-test

Each of the corpus's first four speakers gives the first recordings that fit into a minute. The voices say sentences
that are in no one's minute. Likeness is the cosine between Resemblyzer's embeddings (`pip install resemblyzer`) of
those and of the speaker's other recordings. The listener is wav2vec2-base-960h.
"""

import tempfile
from functools import cache
from pathlib import Path

import numpy as np
from common import RATE, parser_for, samples_of
from listeners import listen
from tables import markdown

from syllavox import Utterance, Voice, read_corpus, train_voice

SECONDS = 60
REFERENCES = 8  # recordings


@cache
def encoder():
    from resemblyzer import VoiceEncoder

    return VoiceEncoder("cpu", verbose=False)


def embedding(recordings):
    from resemblyzer import preprocess_wav

    return encoder().embed_speaker([preprocess_wav(each) for each in recordings])


def sounds(utterances):
    return [samples_of(each) for each in utterances]


def minute_of(utterances):
    chosen, left = [], SECONDS * RATE
    for utterance, samples in zip(utterances, sounds(utterances), strict=True):
        if len(samples) <= left:
            chosen.append(utterance)
            left -= len(samples)
    return chosen


def material(corpus, speakers, sentences):
    """Each speaker's minute and other recordings, and the sentences to say."""
    utterances = read_corpus(corpus)
    names = list(dict.fromkeys(each.speaker for each in utterances))[:speakers]
    own = {name: [each for each in utterances if each.speaker == name] for name in names}
    minutes = {name: minute_of(own[name]) for name in names}
    others = {name: [each for each in own[name] if each not in minutes[name]][:REFERENCES] for name in names}
    texts = [each.text for each in utterances if each.speaker not in names and 6 <= len(each.text.split()) <= 20]
    return minutes, others, [text.capitalize() for text in texts[:sentences]]


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--speakers", type=int, default=4)
    parser.add_argument("--sentences", type=int, default=12)
    parser.add_argument("--jobs", type=int)
    args = parser.parse_args()
    minutes, others, texts = material(args.corpus, args.speakers, args.sentences)

    def judged(voice):
        spoken = [Voice(voice).speak(text, sample_rate=RATE).samples for text in texts]
        return embedding(spoken), listen(spoken, texts, "en")[0].words.error_rate

    bundled, rows = {name: judged(name) for name in ("en", "en-male")}, []
    for speaker, minute in minutes.items():
        whole = [Utterance((np.concatenate(sounds(minute)), RATE), speaker, "")]
        ways = {
            "adapted": (minute, {"adapt": "auto"}),
            "adapted, no transcript": (whole, {"adapt": "auto"}),
            "trained": (minute, {}),
        }
        with tempfile.TemporaryDirectory() as folder:
            made = {
                name: judged(train_voice(corpus, "en", Path(folder, name), jobs=args.jobs, **options))
                for name, (corpus, options) in ways.items()
            }
        reference, voices = embedding(sounds(others[speaker])), bundled | made
        cells = [f"{own @ reference:.2f} / {errors:.1%}" for own, errors in voices.values()]
        rows.append([speaker, *cells, f"{embedding(sounds(minute)) @ reference:.2f}"])
    print(markdown(["likeness / WER", *voices, "the minute itself"], rows))


if __name__ == "__main__":
    main()
