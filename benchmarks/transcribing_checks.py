"""What `transcribe` promises beside its error rate: no text on noise, sound confidences, and a user's own words.

    python benchmarks/transcribing_checks.py noises FOLDER [--language en]
    python benchmarks/transcribing_checks.py confidence CORPUS...
    python benchmarks/transcribing_checks.py words CORPUS [--decode]
    python benchmarks/transcribing_checks.py lm CORPUS

`words` lists the corpus's words that the bundled English LM lacks or finds rare, as a user would list a talk's names.
`lm` builds an n-gram from the text of the corpus's first half, and transcribes the second half as one recording.
"""

import tempfile
from pathlib import Path

import numpy as np
from common import parser_for
from transcribing import normalizer

from syllavox import Recognizer, Transcriber, build_lm, evaluate, read_corpus
from syllavox.asr.model.folder import Model
from syllavox.audio.files import load_sound, sound_files
from syllavox.base.edit_paths import pair_tokens
from syllavox.base.parallel import available_cores, map_in_order
from syllavox.eval.logistic import area_under_roc, calibration_error, right_words
from syllavox.lang import get_language
from syllavox.lang.spacing import split_by_character

RARE = -14  # log probability


def noises(transcriber: Transcriber, folder: Path, jobs: int) -> None:
    files = sound_files(folder)
    found = [
        each for each in zip(files, map_in_order(transcriber.transcribe, files, jobs), strict=True) if each[1].words
    ]
    for file, result in found:
        print(
            f"{file.name}\t{result.language}\t{np.mean([word.confidence for word in result.words]):.2f}\t{result.text}"
        )
    print(f"{len(found)} of {len(files)} clips give any word")


def confidence(transcriber: Transcriber, corpus: Path, jobs: int) -> None:
    utterances, chances, right = read_corpus(corpus), [], []
    results = map_in_order(transcriber.transcribe, [each.sound for each in utterances], jobs)
    for utterance, result in zip(utterances, results, strict=True):
        language = get_language(result.language if result.language in ("en", "ko", "zh") else "other")

        def parts(text, language=language):
            spoken = " ".join(language.normalize(text))
            return list(spoken.replace(" ", "")) if language.code == "ko" else split_by_character(spoken)

        chances += [word.confidence for word in result.words]
        right += right_words(parts(utterance.text), [parts(word.word) for word in result.words]).tolist()
    chances, right = np.array(chances), np.array(right)
    print(
        f"{corpus.name}: area under the ROC curve {area_under_roc(chances, right):.3f}; "
        f"calibration error {calibration_error(chances, right):.3f}"
    )


def words(transcriber: Transcriber | None, corpus: Path, jobs: int) -> None:
    lm, normalize = Model.load("en").lm, get_language("en").normalize
    said = {word for utterance in read_corpus(corpus) for word in normalize(utterance.text)}
    terms = {word for word in said if word not in lm.word_ids or lm.trie.scores[lm.word_ids[word]] < RARE}
    for given in (None, sorted(terms)):
        system = Transcriber(transcriber, language="en", words=given) if transcriber else Recognizer("en", words=given)
        outcome = evaluate(corpus, system, jobs=jobs)
        counts = np.array(
            [(each.reference.count(term), each.hypothesis.count(term)) for each in outcome.pairs for term in terms]
        )
        hits, (wanted, written) = counts.min(axis=1).sum(), counts.sum(axis=0)
        print(
            f"with {len(given or ())} terms: WER {outcome.wer:.1%}; "
            f"{hits} of {wanted} written, and {written - hits} where they are not said"
        )


def lm(transcriber: Transcriber, corpus: Path, jobs: int) -> None:
    utterances, normalize = read_corpus(corpus), normalizer("en")
    first, second = utterances[: len(utterances) // 2], utterances[len(utterances) // 2 :]
    sound = np.concatenate([load_sound(each.sound, 16_000).samples for each in second]), 16_000
    said = normalize(" ".join(each.text for each in second))
    with tempfile.TemporaryDirectory() as scratch:
        (text := Path(scratch) / "first.txt").write_text("\n".join(each.text for each in first), "utf-8")
        build_lm(text, "en", arpa := Path(scratch) / "first.arpa")
        for label, own in (("without", None), ("with", arpa)):
            written = normalize(Transcriber(transcriber, lm=own).transcribe(sound, jobs=jobs).text)
            wrong = (~pair_tokens(said, written)[1]).sum()
            print(f"{label} the n-gram: {wrong} errors in {len(said)} words, {wrong / len(said):.2%}")


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("check", choices=["noises", "confidence", "words", "lm"])
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--whisper")
    parser.add_argument("--decode", action="store_true", help="for words: without the third pass")
    parser.add_argument("--language")
    parser.add_argument("--jobs", type=int, default=available_cores())
    args = parser.parse_args()
    for folder in args.folders:
        if args.check == "words":
            words(None if args.decode else Transcriber(args.whisper), folder, args.jobs)
        else:
            check = {"noises": noises, "confidence": confidence, "lm": lm}[args.check]
            check(Transcriber(args.whisper, language=args.language), folder, args.jobs)


if __name__ == "__main__":
    main()
