"""Kim & Lee's experiment: triphones, tied mixtures and syllable models, by accuracy against speed.

    python benchmarks/syllable_models.py --train ko-open ko-research --dev ko-dev --test ko-test \\
        --lm-of ko --features robust -o DIR

Every system is trained from the same alignments, climbs to its best LM weight on the dev
set, and is then run on the test set at each cap on active states. DIR receives `results.json`,
`table.md` and `plot.png`; systems already in `results.json` are not run again.

With `--closed-vocabulary TEXT...` the units are 13,000 whole words that cover the dev and test
sets, as in the paper. Their sentences are kept out of the n-grams, which come from TEXT and the
training transcripts.
"""

import argparse
import json
from collections import Counter
from dataclasses import replace
from pathlib import Path

from syllable_report import caps_of, write_plot, write_table

from syllavox.asr.model.folder import Model
from syllavox.asr.recognizer import Recognizer
from syllavox.asr.search.settings import SearchSettings
from syllavox.asr.training.pipeline import Materials, training_session
from syllavox.asr.training.stages import Design
from syllavox.audio.mfcc import FRONT_ENDS
from syllavox.base.workspace import Workspace
from syllavox.cli.console import set_up_console
from syllavox.corpora import read_corpus
from syllavox.eval.recognition import evaluate
from syllavox.lang import get_language
from syllavox.lm.kneser_ney import estimate
from syllavox.lm.text import read_sentences
from syllavox.lm.tokens import TokenStream, tokenize

SYLLABLES = Design("ptms")
SYSTEMS = {
    "monophones": Design("mono"),
    "CTM16": Design("tri", "cross-word", mixtures=16),
    "WTM16": Design("tri", "word-internal", mixtures=16),
    "PTM(CT)": Design("ptm", "cross-word"),
    "PTM(WT)": Design("ptm", "word-internal"),
    "PTMS": replace(SYLLABLES, variant="plain"),
    "PTMS(UT)": replace(SYLLABLES, variant="ut"),
    "PTMS(LC)": SYLLABLES,
    # The paper's two open ends.
    "PTMS(LC) cross-word": replace(SYLLABLES, context="cross-word"),
    "PTMS(LC) skips": replace(SYLLABLES, skips=True),
    "PTM(CT) top 8": Design("ptm", "cross-word"),
}
# For cepstra; the bundled models' own settings suit their networks.
SEARCHES = {"en": SearchSettings(), "ko": SearchSettings(word_penalty=-3.0, beam=130.0, graph_beam_share=0.4)}
TOP_GAUSSIANS = {"PTM(CT) top 8": 8}
LM_WEIGHT_STARTS, LM_WEIGHT_STEP = {"mono": 6, "tri": 10, "ptm": 8, "ptms": 8}, 2
TUNING_CAP = 800
CLOSED_WORDS = 13_000


def closed_vocabulary_lm(texts, training, held_out, language):
    unseen = [words for utterance in held_out for words in language.sentences(utterance.text)]
    banned = set(map("".join, unseen))
    sentences = [
        *read_sentences(texts, language),
        *(words for each in training for words in language.sentences(each.text)),
    ]
    sentences = [words for words in sentences if "".join(words) not in banned]
    needed = {word for words in unseen for word in words if language.can_say(word)}
    counts = Counter(word for words in sentences for word in words if word not in needed and language.can_say(word))
    chosen = needed | {word for word, _ in counts.most_common(CLOSED_WORDS - len(needed))}
    stream = tokenize(sentences, accept=chosen.__contains__)
    return estimate(TokenStream(stream.vocabulary + sorted(chosen - set(stream.vocabulary)), stream.tokens))


def measure(name: str, model: Model, dev, test, jobs: int) -> dict:
    def run(utterances, weight, cap, jobs):
        return evaluate(Recognizer(model, lm_weight=weight, max_states=cap), utterances, jobs).as_dict()

    tuning, weight = {}, LM_WEIGHT_STARTS[SYSTEMS[name].type]
    while untried := {weight - LM_WEIGHT_STEP, weight, weight + LM_WEIGHT_STEP} - {0, *tuning}:
        tuning |= {each: run(dev, each, TUNING_CAP, jobs)["pass2"] for each in sorted(untried)}
        weight = min(tuning, key=lambda weight: tuning[weight]["cer"])
    facts = model.describe()
    return {
        "size": [facts[fact] for fact in ("models", "states", "gaussians")],
        "lm_weight": weight,
        "dev": tuning[weight],
        "test": {str(cap): run(test, weight, cap, 1) for cap in caps_of(name)},
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--train", type=Path, nargs="+", required=True)
    parser.add_argument("--dev", type=Path, required=True)
    parser.add_argument("--test", type=Path, required=True)
    parser.add_argument("--lm-of", required=True, help="the model whose language and LM to use")
    parser.add_argument("--features", choices=FRONT_ENDS, default="mfcc39")
    parser.add_argument("--closed-vocabulary", type=Path, nargs="+", metavar="TEXT")
    parser.add_argument("--systems", nargs="+", choices=SYSTEMS, default=list(SYSTEMS))
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("-o", "--output", type=Path, required=True)
    args = parser.parse_args()
    set_up_console()
    args.output.mkdir(parents=True, exist_ok=True)
    saved = args.output / "results.json"
    results = json.loads(saved.read_text()) if saved.exists() else {}
    if remaining := [name for name in args.systems if name not in results]:
        lender = Model.load(args.lm_of)
        language, lm = get_language(lender.language), lender.lm
        training = [utterance for corpus in args.train for utterance in read_corpus(corpus)]
        dev, test = read_corpus(args.dev), read_corpus(args.test)
        if args.closed_vocabulary:
            lm = closed_vocabulary_lm(args.closed_vocabulary, training, dev + test, language)
        materials = Materials(training, language, lm, front_end=FRONT_ENDS[args.features])
        checkpoints = args.output / "checkpoints"
        checkpoints.mkdir(exist_ok=True)
        with training_session(materials, args.jobs, workspace=Workspace(checkpoints)) as session:
            for name in remaining:
                model = session.model_of(session.stages.train(SYSTEMS[name]), {})
                search = replace(SEARCHES[lender.language], top_gaussians=TOP_GAUSSIANS.get(name, 0))
                results[name] = measure(name, replace(model, search=search), dev, test, args.jobs)
                saved.write_text(json.dumps(results))
    results = {name: results[name] for name in SYSTEMS if name in results}
    title = f"{args.test.name}, {'closed' if args.closed_vocabulary else 'open'} vocabulary"
    write_table(results, args.output / "table.md")
    write_plot(results, title, args.output / "plot.png")
    print((args.output / "table.md").read_text())


if __name__ == "__main__":
    main()
