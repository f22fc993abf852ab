"""`transcribe`, `decode` and the peers on one set: errors, processor time and peak memory, each as a whole process.

    python benchmarks/transcribing.py CORPUS --run transcribe decode onnx-parakeet
    python benchmarks/transcribing.py CORPUS --lang ko --joined --speakers ted00 --run transcribe faster-whisper-turbo
    python benchmarks/transcribing.py CORPUS --lang auto --locales ar hi --every 4 --run transcribe

`base` and `small` are `transcribe --whisper`. Ours detect the language. The peers are told it, unless it is `auto`;
each speaker's label must then start with the language's code. `--joined` makes one recording of each speaker's clips.
`earlier` and `earlier-transcribe` are `decode` and `transcribe` of the release in `--earlier`, as `pip install
--no-deps --target` leaves it. English is scored through Whisper's normaliser and without fillers, Korean and Mandarin
through ours by character.

`--keep` saves every program's texts, and takes a peer's from there if it has run on those recordings. Such a peer gets
no speed ratio. It needs `pip install faster-whisper onnx-asr moonshine-voice==0.0.73` and the extra `references`.
"""

import argparse
import json
import re
import sys
import tempfile
import zlib
from collections import Counter
from collections.abc import Callable
from dataclasses import asdict
from itertools import groupby
from pathlib import Path

import numpy as np
import soundfile
from common import parser_for
from measure import Cost, on_one_core
from peers import PEERS, RATE, WHISPERS, converted_parakeet, converted_whisper

from syllavox.audio.files import load_sound
from syllavox.corpora import read_corpus
from syllavox.corpora.transcripts import read_transcript
from syllavox.eval.scoring import Pair, score_pairs
from syllavox.lang import get_language

PEER_PROGRAM = Path(__file__).resolve().with_name("peers.py")
FILLER = re.compile("u+h+m*|u+m+|a+h+m*|a+mm+|e+r+m+|er|e+h+|h+m+|mm+|mhm")
OURS = {
    "transcribe": ["transcribe"],
    "earlier-transcribe": ["transcribe"],
    "base": ["transcribe", "--whisper", "base"],
    "small": ["transcribe", "--whisper", "small"],
    "decode": ["decode", "--model", "{}"],
    "earlier": ["decode", "--model", "{}"],
    "decode-fast": ["decode", "--model", "{}", "--preset", "fast"],
    "decode-large": ["decode", "--model", "{}-large"],
}


def normalizer(language: str) -> Callable[[str], list[str]]:
    if language != "en":
        return get_language("other" if language == "auto" else language).normalize
    from huggingface_hub import hf_hub_download
    from transformers.models.whisper.english_normalizer import EnglishTextNormalizer

    spellings = json.loads(Path(hf_hub_download("openai/whisper-base", "normalizer.json")).read_text("utf-8"))
    english = EnglishTextNormalizer(spellings)
    return lambda text: [word for word in english(text.replace("’", "'")).split() if not FILLER.fullmatch(word)]


def locale_of(speaker: str) -> str:
    return re.split("[-_]", speaker)[0]


def recordings(args: argparse.Namespace, folder: Path) -> list[tuple[Path, str, str]]:
    """Files with their speakers and texts. What the peers' reader cannot open becomes WAV, for all alike."""
    if listings := sorted(args.corpus.resolve().glob("*.stm")):
        return [(each.with_suffix(".mp3"), each.stem, read_transcript(each, each.stem).text) for each in listings]
    utterances = [
        each for each in read_corpus(args.corpus.resolve()) if each.speaker in (args.speakers or [each.speaker])
    ]
    if args.locales:
        utterances = [each for each in utterances if locale_of(each.speaker) in args.locales]
    utterances = utterances[: args.first : args.every]
    groups = groupby(utterances, lambda each: each.speaker if args.joined else each.audio)
    found = []
    for number, group in enumerate(list(own) for _, own in groups):
        if args.joined or (file := group[0].audio).suffix == ".mp4":
            samples = np.concatenate([load_sound(each.sound, RATE).samples for each in group])
            soundfile.write(file := folder / f"{number}.wav", samples / max(np.abs(samples).max(), 1), RATE)
        found.append((file, group[0].speaker, " ".join(each.text for each in group)))
    return found


def run(name: str, language: str, files: list[Path], folder: Path, earlier: Path | None):
    """Gives the cost, the texts and the languages."""
    if name in PEERS:
        if name in WHISPERS:
            converted_whisper(WHISPERS[name])
        elif name == "onnx-parakeet":
            converted_parakeet()
        cost = on_one_core([sys.executable, PEER_PROGRAM, name, language, *files], folder)
        lines = [line if language == "auto" else f"{language} {line}" for line in cost.output.splitlines()]
        return cost, [line.partition(" ")[2] for line in lines], [line.partition(" ")[0] for line in lines]
    environment = {"PYTHONPATH": str(earlier.resolve())} if name.startswith("earlier") else {}
    command = [sys.executable, "-m", "syllavox", *(each.format(language) for each in OURS[name]), "--jobs", 1]
    soundfile.write(folder / "start.wav", *soundfile.read(files[0], frames=40 * RATE))
    on_one_core([*command, "start.wav"], folder, **environment)  # compiles and downloads
    cost = on_one_core([*command, "--format", "jsonl", *files], folder, **environment)
    records = list(map(json.loads, cost.output.splitlines()))
    return cost, [each["text"] for each in records], [each.get("language", language) for each in records]


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--run", nargs="+", choices=[*OURS, *PEERS], required=True)
    parser.add_argument("--lang", default="en")
    parser.add_argument("--joined", action="store_true")
    parser.add_argument("--earlier", type=Path, help="the folder in which another release is installed")
    parser.add_argument("--speakers", nargs="+")
    parser.add_argument("--locales", nargs="+")
    parser.add_argument("--first", type=int, metavar="N", help="only the first N clips")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="only every Nth clip")
    parser.add_argument("--keep", type=Path, metavar="DIR")
    args, results, timed = parser.parse_args(), {}, []
    if any(name.startswith("earlier") for name in args.run) and not (
        args.earlier and (args.earlier / "syllavox").is_dir()
    ):
        parser.error("`earlier` needs --earlier, with a folder that holds `syllavox`")
    normalize = normalizer(args.lang)
    with tempfile.TemporaryDirectory() as scratch:
        files, speakers, references = zip(*recordings(args, Path(scratch)), strict=True)
        seconds = sum(soundfile.info(file).duration for file in files)
        spoken = [locale_of(speaker) if args.lang == "auto" else args.lang for speaker in speakers]
        print(f"{args.corpus.name}: {len(files)} recordings, {seconds / 60:.1f} minutes")
        for name in args.run:
            kept = args.keep and args.keep / f"{args.corpus.name}-{zlib.crc32(str(references).encode())}-{name}.json"
            if kept and kept.exists() and name not in OURS:
                figures, texts, languages, _ = json.loads(kept.read_text())
                cost = Cost(**figures)
            else:
                cost, texts, languages = run(name, args.lang, list(files), Path(scratch), args.earlier)
                timed.append(name)
                if kept:
                    kept.write_text(json.dumps([asdict(cost), texts, languages, references]))
            score = score_pairs(map(Pair, spoken, map(normalize, references), map(normalize, texts)))
            right = Counter(own for own, found in zip(spoken, languages, strict=True) if own == found)
            xrt = cost.cpu_seconds / seconds
            results[name] = xrt
            print(
                f"{name}: WER {score.words.error_rate:.2%}, CER {score.characters.error_rate:.2%}, {xrt:.4f} xRT, "
                f"{cost.peak_megabytes:.0f} MB, language right in {right.total() / len(files):.1%}",
                flush=True,
            )
            if args.lang == "auto":
                for code, edits in score.speakers.items():
                    print(f"  {code}: WER {edits.error_rate:.1%}, detected in {right[code] / spoken.count(code):.0%}")
    for peer in (name for name in timed if name in PEERS and OURS.keys() & results):
        ratios = (f"{name} {results[peer] / results[name]:.1f}" for name in OURS if name in results)
        print(f"times faster than {peer}: {', '.join(ratios)}")


if __name__ == "__main__":
    main()
