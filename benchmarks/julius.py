"""Syllavox and Julius on the same exported model, lexicon, LM and features.

    python benchmarks/julius.py MODEL --dev en-dev --test en-test --julius FOLDER -o DIR

FOLDER is a built Julius source tree. Each decoder climbs to its best LM weight and word penalty
on a part of the dev set, and then decodes the test set's feature files at several beams. Loading
is not timed. Syllavox goes without adaptation and without the probabilities of pronunciations and
pauses, which Julius lacks. DIR keeps the export, and in `results.json` the runs that are done.
"""

import json
import re
import subprocess
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from common import parser_for
from measure import on_one_core
from tables import markdown

from syllavox.asr.formats.htk.features import write_features
from syllavox.asr.formats.htk.writing import write_htk
from syllavox.asr.model.folder import Model
from syllavox.asr.search.decoder import Decoder
from syllavox.corpora import read_corpus
from syllavox.eval.scoring import Pair, score_pairs
from syllavox.lang import get_language
from syllavox.lang.units import join_units

# States in pass 1, and hypotheses of each length in pass 2.
JULIUS_BEAMS = ((1_000, 40), (2_500, 100), (6_000, 200))
# Its first pass's share of the LM weight, and how that pass scores the unknown context at a word's end.
JULIUS_WAYS = ((0.7, "best 3"), (0.7, "max"), (1.0, "best 3"))
OUR_WIDTHS = (0.8, 1.0, 1.4)
WEIGHT_STEP, PENALTY_STEP = 2.5, 8.0


class Speech:
    def __init__(self, utterances, model: Model, folder: Path) -> None:
        if not (folder / "features.scp").exists():
            folder.mkdir()
            write_features(utterances, model.front_end, folder)
        self.folder, self._utterances, self._language = folder, utterances, get_language(model.language)
        files = (folder / "features.scp").read_text().split()
        size = model.front_end.dimension
        self.features = [np.fromfile(folder / name, ">f4", offset=12).astype("f").reshape(-1, size) for name in files]
        self.seconds = sum(map(len, self.features)) * model.front_end.shift_seconds

    def judge(self, sentences: list[list[str]], cpu_seconds: float) -> dict[str, float]:
        normalize, texts = self._language.normalize, (" ".join(w for w, _ in join_units(each)) for each in sentences)
        pairs = zip(self._utterances, texts, strict=True)
        score = score_pairs(Pair(each.speaker, normalize(each.text), normalize(text)) for each, text in pairs)
        return {"wer": score.words.error_rate, "xrt": cpu_seconds / self.seconds}


class Julius:
    def __init__(self, tree: Path, export: Path) -> None:
        if not (export / "lm.bin").exists():
            for command in (
                "mkbinhmm/mkbinhmm hmmdefs hmm.bin",
                "mkbinhmm/mkbinhmmlist hmm.bin julius.hmmlist list.bin",
                "mkbingram/mkbingram -nlr lm.arpa lm.bin",
            ):
                program, *arguments = command.split()
                subprocess.run([tree / program, *arguments], cwd=export, check=True, capture_output=True)
        files = {"-h": "hmm.bin", "-hlist": "list.bin", "-v": "julius.dict", "-d": "lm.bin"}
        self._command = [tree / "julius" / "julius", "-input", "htkparam", "-notypecheck", "-quiet", "-fallback1pass"]
        self._command += [part for option, name in files.items() for part in (option, export / name)]
        if "<TMIX>" in (export / "hmmdefs").read_text():
            self._command += ["-tmix", 8]  # its default keeps only two Gaussians of a codebook
        (export / "none.scp").touch()
        self._loading = on_one_core([*self._command, "-filelist", "none.scp"], export).cpu_seconds

    def __call__(self, speech: Speech, weight: float, penalty: float, beams: tuple[int, int], way: int) -> dict:
        (first_share, word_ends), bonus = JULIUS_WAYS[way], -penalty / np.log(10)
        weights = ["-lmp", first_share * weight, bonus, "-lmp2", weight, bonus, "-iwcd1", *word_ends.split()]
        limits = [
            "-b",
            beams[0],
            "-b2",
            beams[1],
            "-s",
            2_000,
            "-m",
            50 * beams[1],
            "-sb",
            10 * weight,
            "-lookuprange",
            10,
        ]
        cost = on_one_core([*self._command, *weights, *limits, "-filelist", "features.scp"], speech.folder)
        sentences = [line.split() for line in re.findall(r"^(?:sentence1:(.*)|<search failed>)$", cost.output, re.M)]
        return speech.judge(sentences, cost.cpu_seconds - self._loading)


class Ours:
    def __init__(self, model: Model) -> None:
        self._model = model

    def __call__(self, speech: Speech, weight: float, penalty: float, width: float) -> dict:
        model = self._model
        settings = replace(model.search.reweighted(weight), word_penalty=penalty, pronunciation_share=0, adapts=False)
        decoder = Decoder(model.acoustic, model.lexicon, model.lm, settings.widened(width))
        decoder.decode(model.acoustic.scores(np.zeros((50, model.front_end.dimension), "f")))  # loads the compiled code
        started = time.process_time()
        decodings = (decoder.decode(model.acoustic.scores(frames)) for frames in speech.features)
        sentences = [[each.word for each in decoding.sentences[0].words] for decoding in decodings]
        return speech.judge(sentences, time.process_time() - started)


def cells(run: dict) -> list[str]:
    return [f"{run['wer']:.1%}", f"{run['xrt']:.4f}"]


def climbed(errors, start: tuple[float, float]) -> tuple[float, float]:
    best = start
    for step in ((WEIGHT_STEP, 0), (-WEIGHT_STEP, 0), (0, PENALTY_STEP), (0, -PENALTY_STEP)):
        while errors(*(following := (best[0] + step[0], best[1] + step[1]))) < errors(*best):
            best = following
    return best


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("model")
    for name in ("--dev", "--test", "--julius"):
        parser.add_argument(name, type=Path, required=True)
    parser.add_argument("--dev-stride", type=int, default=7, help="tune on one sentence in so many")
    parser.add_argument("--test-stride", type=int, default=1)
    parser.add_argument("--beams", type=int, default=len(JULIUS_BEAMS), help="how many of Julius's to run")
    parser.add_argument("-o", "--output", type=Path, required=True)
    args = parser.parse_args()
    model, folder = Model.load(args.model).as_gaussians(), args.output.resolve()
    saved = folder / "results.json"
    results = json.loads(saved.read_text()) if saved.exists() else {}
    if not (folder / "lm.arpa").exists():
        folder.mkdir(parents=True, exist_ok=True)
        write_htk(model, folder)
    dev = Speech(read_corpus(args.dev)[:: args.dev_stride], model, folder / "dev")
    test = Speech(read_corpus(args.test)[:: args.test_stride], model, folder / "test")
    decoders = {"Julius": Julius(args.julius.resolve(), folder), "Syllavox": Ours(model)}

    def run(name: str, speech: Speech, *settings) -> dict:
        if (key := " ".join(map(str, (name, speech.folder.name, *settings)))) not in results:
            results[key] = decoders[name](speech, *settings)
            saved.write_text(json.dumps(results, indent=1))
        return results[key]

    start = model.search.lm_weight, model.search.word_penalty
    way = min(range(len(JULIUS_WAYS)), key=lambda way: run("Julius", dev, *start, JULIUS_BEAMS[0], way)["wer"])
    theirs = climbed(lambda *weights: run("Julius", dev, *weights, JULIUS_BEAMS[0], way)["wer"], start)
    ours = climbed(lambda *weights: run("Syllavox", dev, *weights, OUR_WIDTHS[1])["wer"], start)
    rows = []
    for number, (beams, width) in enumerate(zip(JULIUS_BEAMS, OUR_WIDTHS, strict=True)):
        julius = (
            [f"{beams[0]:,} and {beams[1]}", *cells(run("Julius", test, *theirs, beams, way))]
            if number < args.beams
            else [""] * 3
        )
        rows.append([*julius, f"{width:g}", *cells(run("Syllavox", test, *ours, width))])
    print(markdown(["Julius's beams", "WER", "xRT", "our width", "WER", "xRT"], rows))


if __name__ == "__main__":
    main()
