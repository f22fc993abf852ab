"""Duan et al.'s comparison: syllable models, initials and finals, and the choice between them.

    python benchmarks/mandarin_units.py zh-s0150 -o DIR

Every tenth utterance is held out, and voices are trained on a quarter, a half and all of the rest.
DIR receives them.
"""

from pathlib import Path

import numpy as np
from common import parser_for
from tables import markdown
from voices import BASE, HEADINGS, cells, split

from syllavox import Voice
from syllavox.cli.console import set_up_console
from syllavox.corpora import read_corpus
from syllavox.eval.synthesis import evaluate_voice
from syllavox.lang import get_language
from syllavox.synth.generation import whole_syllables
from syllavox.synth.script import read_script
from syllavox.synth.training.design import VoiceDesign
from syllavox.synth.training.pipeline import Recordings
from syllavox.synth.voice_file import load_voice, save_voice


def syllable_share(model, utterances, units: str) -> float:
    labeller = model.labeller
    sentences = (each for utterance in utterances for each in read_script(utterance.text, labeller.language, str))
    labelled = [labeller.label(model.phrasing.predict(sentence, labeller)) for sentence in sentences]
    chosen = [whole_syllables(model, each, units)[each.opens_syllable & ~each.pauses] for each in labelled]
    return np.concatenate(chosen).mean()


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("-o", "--output", type=Path, required=True)
    args = parser.parse_args()
    set_up_console()
    (training, test), rows = split(read_corpus(args.corpus)), []
    for stride in (4, 2, 1):
        path = args.output / f"{len(training[::stride])}.npz"
        if not path.exists():
            recordings = Recordings.of(training[::stride], get_language("zh"), jobs=args.jobs)
            save_voice(recordings.train(VoiceDesign(BASE.spectrum, units="auto")), path)
        model = load_voice(path)
        for units in ("initial-final", "syllable", "auto"):
            score = evaluate_voice(Voice(model, units=units, sharpening="none"), test, args.jobs)
            name = f"auto, C = {model.selection.threshold:.0%}" if units == "auto" else units
            rows.append(
                [model.training["minutes"], name, f"{syllable_share(model, test, units):.0%}", *cells(score)[:6]]
            )
    print(markdown(["minutes", "units", "by syllable models", *HEADINGS[:6]], rows))


if __name__ == "__main__":
    main()
