"""The share of English homographs, or of Mandarin polyphones, that `syllavox.pronounce` reads rightly.

    python benchmarks/homographs.py en WikipediaHomographData
    python benchmarks/homographs.py zh g2pM

Mandarin is judged on the spoken pinyin, so a tone that sandhi has changed by its rules also counts as right.
"""

from pathlib import Path

from common import parser_for

import syllavox
from syllavox.models.homograph_recipe import english_cases, english_readings, mandarin_cases


def english(clone):
    named = english_readings(clone)
    for sentence, earlier, wordid in english_cases(clone, "eval"):
        spelling, reading = named[wordid]
        said = [" ".join(each.phones) for each in syllavox.pronounce(sentence, "en") if each.word == spelling]
        yield said[earlier : earlier + 1] == [reading.partition(":")[2]]


def characters(words):
    """Each with its pinyin. The 儿 of erhua has joined the syllable before it."""
    for word in words:
        syllables = word.respelling.split()
        if len(syllables) < len(word.word):
            is_erhua = [each[-2] == "r" and each[:-1] != "er" for each in syllables]
            syllables = [
                part
                for each, joined in zip(syllables, is_erhua, strict=True)
                for part in ([each[:-2] + each[-1], "r5"] if joined else [each])
            ]
        yield from zip(word.word, syllables, strict=False)


def mandarin(clone):
    for sentence, character, earlier, pinyin in mandarin_cases(clone, "test"):
        said = [own for each, own in characters(syllavox.pronounce(sentence, "zh")) if each == character]
        changed = [pinyin[:-1] + tone for tone in ("245" if character in "一不" else "2" * (pinyin[-1] == "3"))]
        yield said[earlier : earlier + 1] in [[each] for each in (pinyin, *changed)], said[earlier:][:1] == [pinyin]


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("lang", choices=("en", "zh"))
    parser.add_argument("clone", type=Path)
    args = parser.parse_args()
    if args.lang == "en":
        right = list(english(args.clone))
    else:
        right, exact = zip(*mandarin(args.clone), strict=True)
        print(f"with no allowance for sandhi: {sum(exact) / len(exact):.1%}")
    print(f"{sum(right) / len(right):.1%} of {len(right):,}")


if __name__ == "__main__":
    main()
