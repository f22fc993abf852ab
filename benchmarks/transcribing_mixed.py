"""Recordings that change language: clips of two or three languages, joined, against the same clips apart.

    python benchmarks/transcribing_mixed.py CORPORA --languages en nl pl pt ko zh [--whisper base] [--count 20]

CORPORA holds en-everyday-dev, ko-dev, zh-dev and world-dev. A word of Korean or Mandarin is a character here.
A sentence is lost if under a third of its letters are written in the joined recording, and over half when it is alone.
"""

from pathlib import Path

import numpy as np
from common import RATE, parser_for
from transcribing import locale_of, normalizer

from syllavox import Transcriber, read_corpus
from syllavox.audio.files import load_sound
from syllavox.base.edit_paths import pair_tokens
from syllavox.lang.spacing import join_words

CLIPS = 6
SETS = {"en": "en-everyday-dev", "ko": "ko-dev", "zh": "zh-dev"}


def clips_of(corpora: Path, language: str) -> list:
    whole = read_corpus(corpora / SETS.get(language, "world-dev"))
    return [each for each in whole if language in SETS or locale_of(each.speaker) == language]


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("--languages", nargs="+", required=True)
    parser.add_argument("--whisper")
    parser.add_argument("--count", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--show", action="store_true", help="print each clip that differs")
    args = parser.parse_args()
    transcriber, random = Transcriber(args.whisper), np.random.default_rng(args.seed)
    pools = {code: clips_of(args.corpora, code) for code in args.languages}
    normalizers = {code: normalizer(code if code in SETS else "auto") for code in pools}
    errors, named, total, lost = np.zeros(2), np.zeros(2), 0, 0
    for _ in range(args.count):
        own = random.choice(args.languages, min(random.integers(2, 4), len(pools)), replace=False)
        codes = random.permutation([*own, *random.choice(own, CLIPS - len(own))]).tolist()
        clips = [pools[code][random.integers(len(pools[code]))] for code in codes]
        sounds = [load_sound(each.sound, RATE).samples for each in clips]
        sounds = [each * 0.5 / np.abs(each).max() for each in sounds]
        joined, edges = transcriber.transcribe((np.concatenate(sounds), RATE)), np.cumsum([0, *map(len, sounds)]) / RATE
        for code, clip, sound, start, end in zip(codes, clips, sounds, edges, edges[1:], strict=False):
            alone = transcriber.transcribe((sound, RATE))
            words = [
                (word, each)
                for each in joined.segments
                for word in each.words
                if start <= (word.start + word.end) / 2 < end
            ]
            texts = clip.text, alone.text, join_words(word.word for word, _ in words)
            said, *written = (normalizers[code](text) for text in texts)
            units = (lambda parts: list("".join(parts))) if code in ("ko", "zh") else list
            wrong = [(~pair_tokens(units(said), units(each))[1]).sum() for each in written]
            shares = [pair_tokens("".join(said), "".join(each))[1].sum() / len("".join(said)) for each in written]
            errors, total, lost = (
                errors + wrong,
                total + len(units(said)),
                lost + (shares[0] > 1 / 2 and shares[1] < 1 / 3),
            )
            named += [alone.language == code, bool(words) and words[len(words) // 2][1].language == code]
            if args.show and wrong[1] > wrong[0] + 1:
                print("+".join(own), code, *texts, sep=" | ", flush=True)
    clips = CLIPS * args.count
    print(f"errors: apart {errors[0] / total:.1%}, joined {errors[1] / total:.1%}; {lost} of {clips} sentences lost")
    print(f"language right: apart {named[0] / clips:.1%}, joined {named[1] / clips:.1%}")


if __name__ == "__main__":
    main()
