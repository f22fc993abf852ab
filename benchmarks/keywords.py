"""Misses against false alarms in keyword spotting, beside PocketSphinx's keyphrase search.

    python benchmarks/keywords.py CORPUS... [--peer]

The keywords are the corpora's 100 commonest words of six letters or more. A report is right if the
recording's transcript has the keyword, as often as it has it. False alarms are counted per hour for the
whole list, and for each keyword. Each program gets one threshold for all keywords, which is swept.
"""

import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from common import RATE, parser_for

from syllavox import KeywordSpotter, read_corpus
from syllavox.audio.files import load_sound
from syllavox.lang import get_language

KEYWORDS, SHORTEST = 100, 6
PEER_THRESHOLD = 1e-20  # low enough for several false alarms an hour for each keyword

Reports = list[tuple[str, float]]


def pocketsphinx_reports(sounds: list[np.ndarray], keywords: list[str]) -> list[Reports]:
    from pocketsphinx import Decoder

    with tempfile.TemporaryDirectory() as folder:
        listing = Path(folder) / "keywords"
        listing.write_text("".join(f"{word} /{PEER_THRESHOLD}/\n" for word in keywords))
        decoder, reports = Decoder(kws=str(listing), loglevel="FATAL"), []
    for samples in sounds:
        decoder.start_utt()
        decoder.process_raw((samples.clip(-1, 1) * 32_767).astype("<i2").tobytes(), full_utt=True)
        decoder.end_utt()
        reports.append([(each.word.strip(), each.prob) for each in decoder.seg() or ()])
    return reports


def judged(reports: list[Reports], texts: list[list[str]]) -> np.ndarray:
    """Rows of a score and whether the report is right, best first."""
    rows = []
    for own, words in zip(reports, texts, strict=True):
        left = Counter(words)
        for keyword, score in sorted(own, key=lambda report: -report[1]):
            rows.append((score, left[keyword] > 0))
            left[keyword] -= 1
    return np.array(sorted(rows, key=lambda row: (-row[0], row[1])))


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("corpora", type=Path, nargs="+")
    parser.add_argument("--model", default="en")
    parser.add_argument("--peer", action="store_true", help="needs `pip install pocketsphinx`")
    args = parser.parse_args()
    utterances, english = read_corpus(args.corpora), get_language("en")
    texts, sounds = (
        [english.normalize(u.text) for u in utterances],
        [load_sound(u.sound, RATE).samples for u in utterances],
    )
    counts = Counter(
        word for words in texts for word in words if len(word) >= SHORTEST and not english.must_guess(word)
    )
    keywords = sorted(counts, key=lambda word: (-counts[word], word))[:KEYWORDS]
    hours, spoken = sum(map(len, sounds)) / RATE / 3_600, sum(counts[word] for word in keywords)
    spotter = KeywordSpotter(keywords, args.model, threshold=0)
    found = {"Syllavox": [[(each.phrase, each.confidence) for each in spotter.spot((own, RATE))] for own in sounds]}
    if args.peer:
        found["PocketSphinx"] = pocketsphinx_reports(sounds, keywords)
    print(f"{len(keywords)} keywords, said {spoken} times in {hours:.2f} hours")
    for name, reports in found.items():
        scores, right = judged(reports, texts).T
        misses, alarms = 1 - np.cumsum(right) / spoken, np.cumsum(1 - right) / hours
        points = (f"{misses[alarms <= limit].min(initial=1):.1%} at {limit}" for limit in (1, 10, len(keywords)))
        print(f"{name}: misses at the list's false alarms an hour: {', '.join(points)}; it reaches {alarms[-1]:.0f}")
        if name == "Syllavox":
            kept = (scores >= 0.5).sum() - 1
            print(f"at the default threshold: {misses[kept]:.1%} missed, {alarms[kept]:.1f} false alarms an hour")


if __name__ == "__main__":
    main()
