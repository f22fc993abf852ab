"""A voice trained from letters, as heard by a recogniser that was trained on other sentences.

    python benchmarks/letter_voice.py sw-train sw-test --lang sw -o out

The voice has all of the first corpus. The recogniser, which is Gaussian and reads letters too, has the second, less
every eighth sentence. Those are then said by the voice, and heard beside the reader's own recordings of them.
"""

from pathlib import Path

from common import parser_for

from syllavox import Recognizer, Utterance, Voice, evaluate, read_corpus, train, train_voice

HELD_OUT = 8


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("voice_corpus", type=Path)
    parser.add_argument("recogniser_corpus", type=Path)
    parser.add_argument("--lang", required=True)
    parser.add_argument("-o", "--output", type=Path, required=True, help="models that are there are used again")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="train both on every Nth sentence only")
    parser.add_argument("--jobs", type=int)
    args = parser.parse_args()
    spoken, others = read_corpus(args.voice_corpus), read_corpus(args.recogniser_corpus)
    others = [each for each in others if each.text not in {own.text for own in spoken}]
    test = others[::HELD_OUT]
    training = [each for each in others if each.text not in {own.text for own in test}]
    voice_path, model_path = args.output / "letters.voice", args.output / "recogniser"
    if not voice_path.exists():
        train_voice(spoken[:: args.every], args.lang, voice_path, jobs=args.jobs)
    if not model_path.exists():
        train(training[:: args.every], args.lang, model_path, jobs=args.jobs)
    voice, recognizer = Voice(voice_path), Recognizer(model_path)
    said = [Utterance((voice.speak(each.text).samples, voice.sample_rate), "voice", each.text) for each in test]
    for name, utterances in (("voice", said), ("recordings", test)):
        found = evaluate(utterances, recognizer, jobs=args.jobs)
        print(f"{name}: {len(utterances)} sentences, WER {found.wer:.1%}, CER {found.cer:.1%}", flush=True)


if __name__ == "__main__":
    main()
