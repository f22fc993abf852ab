"""How many of a voice's words a neural recogniser gets wrong.

    python benchmarks/intelligibility.py en-test --lang en --festival --recordings
    python benchmarks/intelligibility.py ko-sentences.txt --lang ko
    python benchmarks/intelligibility.py zh-s0252 --lang zh
    python benchmarks/intelligibility.py de-test --lang de --parakeet --all --recordings

SENTENCES is a text file, or a corpus whose first 50 sentences of middling length are used.
`--festival` needs Debian's festival and festvox-us-slt-hts.
"""

import subprocess
import tempfile
from pathlib import Path

from common import RATE, parser_for
from listeners import listen, sentences_of, summary

from syllavox import Voice, read_corpus
from syllavox.audio.files import load_sound
from syllavox.base.textfiles import read_lines


def festival(text: str):
    with tempfile.NamedTemporaryFile(suffix=".wav") as file:
        command = ["text2wave", "-eval", "(voice_cmu_us_slt_arctic_hts)", "-o", file.name]
        subprocess.run(command, input=text, text=True, check=True)
        return load_sound(file.name, RATE).samples


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("sentences", type=Path)
    parser.add_argument("--lang", required=True)
    parser.add_argument("--voice", nargs="+", help="[default: the bundled one]")
    parser.add_argument("--festival", action="store_true")
    parser.add_argument("--recordings", action="store_true", help="also the corpus's own")
    parser.add_argument("--parakeet", action="store_true", help="listen with `transcribe`, in one of its languages")
    parser.add_argument("--all", action="store_true", help="every sentence of the corpus")
    args = parser.parse_args()
    utterances = (read_corpus if args.all else sentences_of)(args.sentences) if args.sentences.is_dir() else []
    # Festival would spell out a text in capitals.
    texts = [each.text.capitalize() if each.text.isupper() else each.text for each in utterances]
    texts = texts or list(filter(None, read_lines(args.sentences)))
    speakers = {}
    for name in args.voice or [args.lang]:
        voice = Voice(name)
        speakers[f"syllavox {name}"] = [voice.speak(text, sample_rate=RATE).samples for text in texts]
    if args.festival:
        speakers["Festival, HTS slt"] = list(map(festival, texts))
    if args.recordings:
        speakers["recordings"] = [load_sound(each.audio, RATE).samples for each in utterances]
    for name, recordings in speakers.items():
        score, _ = listen(recordings, texts, args.lang, args.parakeet)
        print(f"{name}: {summary(score, args.lang)}", flush=True)


if __name__ == "__main__":
    main()
