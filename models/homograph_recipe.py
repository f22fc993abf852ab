"""Rebuild the model that reads English homographs or Mandarin polyphones, from a clone of its data.

python -m syllavox.models.homograph_recipe en WikipediaHomographData
python -m syllavox.models.homograph_recipe zh g2pM
"""

import argparse
import csv
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..lang import get_language
from ..lang.context_classifier import Candidate, ContextClassifier
from ..lang.en import context_tokens, homographs, text
from ..lang.en.ipa import from_ipa
from ..lang.zh import polyphones, readings
from ..lang.zh.text import tagged_clauses
from ..neural.log_linear import train_classifier

Example = tuple[Sequence[Candidate], int]

# The source has slips in these.
_CORRECTED_IPA = {
    "abuses_nou": "ə'bjusəz", "abuses_vrb": "ə'bjuzəz", "approximate_vrb": "ə'pɹɑksəˌmeɪt", "entrance_vrb": "ən'tɹæns",
    "moderate_vrb": "'mɑdɚˌeɪt", "document_nou": "'dɑkjəmənt", "elaborate_vrb": "ɪ'læbɚˌeɪt", "tear_nou": "'tɪɹ",
}  # fmt: skip


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def english_readings(clone: Path) -> dict[str, tuple[str, str]]:
    """For each word id, its spelling and reading. CMUdict's phones are taken where they have the same sound."""
    english, found = get_language("en"), {}
    for row in _rows(clone / "data" / "wordids.tsv"):
        said = from_ipa(_CORRECTED_IPA.get(row["wordid"]) or re.sub(r"\d", "", row["pronunciation"]))
        listed = [each for each in english.pronounce(row["homograph"]) if _outline(each) == _outline(said)]
        said = max(listed, key=lambda each: each[-2:] == ("IH0", "Z"), default=said)
        is_verb = row["label"].endswith(" verb") or row["label"] == "verb" or row["wordid"].endswith("_vrb")
        found[row["wordid"]] = row["homograph"], f"{'verb' if is_verb else 'other'}:{' '.join(said)}"
    return found


def _outline(phones: Sequence[str]) -> list[str]:
    """Without what dictionaries differ in: weak vowels, and secondary stress."""
    return ["" if re.fullmatch("[AI]H[02]|EH0|IY0", phone) else phone.rstrip("02") for phone in phones]


def english_cases(clone: Path, part: str) -> Iterator[tuple[str, int, str]]:
    """Each sentence, how many times its homograph stands before the one that is meant, and that one's word id."""
    for path in sorted((clone / "data" / part).glob("*.tsv")):
        for row in _rows(path):
            before = row["sentence"].encode()[: int(row["start"])].decode(errors="ignore")
            yield row["sentence"], get_language("en").normalize(before).count(row["homograph"]), row["wordid"]


def english_model(clone: Path, cases: Sequence[tuple[str, int, str]]) -> ContextClassifier:
    named, choices, examples = english_readings(clone), defaultdict(list), list[Example]()
    for spelling, reading in named.values():
        choices[spelling].append(reading)
    for sentence, earlier, wordid in cases:
        (spelling, reading), tokens = named[wordid], context_tokens(list(text.clauses(sentence)))
        for at in [at for at, token in enumerate(tokens) if token.word == spelling][earlier : earlier + 1]:
            examples.append((homographs.candidates(tokens, at, choices[spelling]), choices[spelling].index(reading)))
    return train_classifier(examples, dict(choices))


def mandarin_cases(clone: Path, part: str) -> Iterator[tuple[str, str, int, str]]:
    """Each sentence, its polyphone, how many times that stands before the one that is meant, and its pinyin."""
    lines = ((clone / "data" / f"{part}.{kind}").read_text("utf-8").splitlines() for kind in ("sent", "lb"))
    for sentence, label in zip(*lines, strict=True):
        before, character, _ = (readings.simplified(each) for each in sentence.split("▁"))
        spoken_before = "".join(get_language("zh").normalize(before))
        yield sentence.replace("▁", ""), character, spoken_before.count(character), label.replace("u:", "v")


def mandarin_model(cases: Sequence[tuple[str, str, int, str]]) -> ContextClassifier:
    choices, examples = defaultdict[str, list[str]](list), list[Example]()
    for _, character, _, pinyin in cases:
        choices[character] += [pinyin] * (pinyin not in choices[character] and pinyin != "r5")
    for sentence, character, earlier, pinyin in cases:
        places = [
            (words, number, place)
            for words, _ in tagged_clauses(sentence, ())
            for number, (word, _) in enumerate(words)
            for place in range(len(word))
            if word[place] == character and readings.is_readable(word)
        ]
        for words, number, place in places[earlier : earlier + 1]:
            own, features = polyphones.candidates(words, number, place, choices[character])
            if pinyin in own and len(own) > 1:
                examples.append((features, own.index(pinyin)))
    return train_classifier(examples, {character: own for character, own in choices.items() if own})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lang", choices=("en", "zh"))
    parser.add_argument("clone", type=Path)
    args = parser.parse_args()
    if args.lang == "en":
        english_model(args.clone, list(english_cases(args.clone, "train"))).save(homographs.MODEL)
    else:
        mandarin_model(list(mandarin_cases(args.clone, "dev"))).save(polyphones.MODEL)


if __name__ == "__main__":
    main()
