"""What each step of training buys.

    python benchmarks/steps.py en-5h --dev en-dev --test en-test --lm 60k.arpa.gz -o DIR

Every model has the default search settings. DIR keeps the checkpoints, the models and `steps.json`.
"""

import argparse
import json
from dataclasses import replace
from pathlib import Path

from tables import markdown

from syllavox import Recognizer
from syllavox.asr.model.folder import Model
from syllavox.asr.training.data import augmentations_for
from syllavox.asr.training.feature_space import Space
from syllavox.asr.training.pipeline import Materials, train
from syllavox.asr.training.stages import Design
from syllavox.base.workspace import Workspace
from syllavox.corpora import read_corpus
from syllavox.eval.recognition import evaluate
from syllavox.lang import get_language
from syllavox.lm.arpa import read_arpa

LDA = Space("lda")
# For each step: its changes to the materials, the design and the search.
STEPS = {
    "cepstra": ({}, {}, {"pronunciation_share": 0}),
    "pauses": ({}, {}, {}),
    "lda": ({"space": LDA}, {}, {}),
    "mmi": ({"space": LDA}, {"mmi": True}, {}),
    "sat": ({"space": replace(LDA, speaker_adaptive=True)}, {}, {}),
    "augment": ({"space": LDA, "copies": augmentations_for(perturb=False, augment=True)}, {}, {}),
    "perturb": ({"space": LDA, "copies": augmentations_for(perturb=True, augment=False)}, {}, {}),
    "neural": ({"space": Space("neural", borrowed=Model.load("en").front_end.bottleneck)}, {}, {}),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("corpus", type=Path)
    for name in ("--dev", "--test", "--lm"):
        parser.add_argument(name, type=Path, required=True, help="or a model that lends its LM" * (name == "--lm"))
    parser.add_argument("--steps", nargs="+", choices=STEPS, default=list(STEPS))
    parser.add_argument("-o", "--output", type=Path, required=True)
    args = parser.parse_args()
    (args.output / "checkpoints").mkdir(parents=True, exist_ok=True)
    saved, workspace = args.output / "steps.json", Workspace(args.output / "checkpoints")
    results = json.loads(saved.read_text()) if saved.exists() else {}
    lm = Model.load(args.lm).lm if args.lm.is_dir() else read_arpa(args.lm)
    materials = Materials(read_corpus(args.corpus), get_language("en"), lm)
    for step in (step for step in args.steps if step not in results):
        for_materials, for_design, for_search = STEPS[step]
        model = train(replace(materials, **for_materials), Design(**for_design), workspace=workspace)
        model.save(args.output / step, force=True)
        recognizer = Recognizer(replace(model, search=replace(model.search, **for_search)))
        results[step] = [
            evaluate(recognizer, read_corpus(each)).second_pass.words.error_rate for each in (args.dev, args.test)
        ]
        saved.write_text(json.dumps(results))
    rows = ([step, *(f"{rate:.1%}" for rate in results[step])] for step in STEPS if step in results)
    print(markdown(["step", args.dev.name, args.test.name], rows))


if __name__ == "__main__":
    main()
