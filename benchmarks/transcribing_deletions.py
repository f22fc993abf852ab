"""How many right words each rule of `transcribe` deletes, on speech as recorded and in noise.

    python benchmarks/transcribing_deletions.py CORPUS... --noises FOLDER [--whisper base] [--lang auto] [--every N]

Each rule is turned off in turn, with the language given. A right word is lost if the text matches fewer of the
reference's words with the rule than without. The noise lies 5 dB under the speech. Fillers are not counted.
"""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
from common import RATE, parser_for
from transcribing import locale_of, normalizer
from transcribing_counts import CHECKS

from syllavox import Transcriber, read_corpus
from syllavox.asr.transcription import checking, letter_alignment, regressions, third_pass, writers
from syllavox.asr.transcription.parakeet import writer as parakeet
from syllavox.asr.transcription.whisper import writer as whisper
from syllavox.audio.augmentation import with_noise
from syllavox.audio.files import load_sound, sound_files
from syllavox.base.edit_paths import pair_tokens

NOISE_DB = 5
SURE = (20.0,)  # the weights of a regression that always says yes
RULES = {
    "no text on noise": [
        (checking, "SETTINGS", checking.SETTINGS._replace(least_speech=0, guess_confidence=0)),
        (writers, "SETTINGS", writers.SETTINGS._replace(guess_confidence=0)),
        (whisper, "_LEAST_CHANCE", 0),
        (parakeet, "stored_weights", lambda *key: SURE if key[1] == "speech" else regressions.stored_weights(*key)),
        (whisper, "stored_regressions", lambda *key: replace(regressions.stored_regressions(*key), speech=SURE)),
    ],
    "phrases that are not said": [(letter_alignment, "_UNSAID_ADVANTAGE", np.inf)],
    "counting and spelling": [(checking, name, lambda _, words: words) for name in CHECKS],
    "reading clean": [(third_pass, "read_clean", lambda words, _: words)],
}


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("corpora", type=Path, nargs="+")
    parser.add_argument("--noises", type=Path, required=True)
    parser.add_argument("--whisper")
    parser.add_argument("--lang", default="en", help="or auto, if each speaker's label starts with the code")
    parser.add_argument("--locales", nargs="+")
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("--join", type=int, default=1, metavar="N", help="make one recording of every N clips")
    args, random = parser.parse_args(), np.random.default_rng(0)
    loaded, normalize, noises = Transcriber(args.whisper), normalizer(args.lang), sound_files(args.noises)
    for corpus in args.corpora:
        clips = [each for each in read_corpus(corpus) if not args.locales or locale_of(each.speaker) in args.locales]
        clips = clips[:: args.every]
        groups = [clips[first : first + args.join] for first in range(0, len(clips), args.join)]
        groups = [own for own in groups if args.lang != "auto" or len({locale_of(each.speaker) for each in own}) == 1]
        clean = [np.concatenate([load_sound(each.sound, RATE).samples for each in own]) for own in groups]
        clips = [replace(own[0], text=" ".join(each.text for each in own)) for own in groups]
        added = (load_sound(noises[random.integers(len(noises))], RATE).samples for _ in clean)
        noisy = [with_noise(own, np.resize(noise, len(own)), NOISE_DB) for own, noise in zip(clean, added, strict=True)]
        for condition, sounds in (("as recorded", clean), ("in noise", noisy)):
            counts = {}
            for rule, changes in {"": [], **RULES}.items():
                with ExitStack() as stack:
                    for change in changes:
                        stack.enter_context(patch.object(*change))
                    transcriber, rows = Transcriber(loaded), []
                    for clip, sound in zip(clips, sounds, strict=True):
                        language = locale_of(clip.speaker) if args.lang == "auto" else args.lang
                        words = normalize(transcriber.transcribe((sound, RATE), language=language).text)
                        rows.append((pair_tokens(normalize(clip.text), words)[1].sum(), len(words)))
                counts[rule] = np.array(rows)
            print(f"{corpus.name}, {condition}: {counts[''][:, 0].sum()} right words")
            for rule in RULES:
                right, every = (counts[rule] - counts[""]).clip(min=0).sum(axis=0)
                print(f"  {rule}: deletes {every} words, {right} of them right", flush=True)


if __name__ == "__main__":
    main()
