"""Kim & Lee's experiment: triphones, tied mixtures and syllable models, by accuracy against time.

    python benchmarks/syllable_models.py --train ko-open --dev ko-dev --test ko-test --like ko-large -o open.json

All systems are trained from the same alignments, on the bottleneck features of the model `--like`, whose LM
they use. `syllable_curves.py` tunes and measures them, and `syllable_report.py` prints and draws the result.

With `--closed-vocabulary TEXT...` the units are 13,000 whole words that cover the dev and test sets, as in the
paper, and errors are counted in words. The sets' sentences are kept out of the n-grams, which come from TEXT
and the training transcripts. Otherwise errors are counted in characters.

With `--hybrids TRIPHONES SYLLABLES` in the place of `--train`, it compares two finished models.
"""

import argparse
import json
from collections import Counter
from dataclasses import replace
from pathlib import Path

from common import parser_for
from syllable_curves import TUNING_STRIDE, Speech, compared
from syllable_report import report

from syllavox.asr.model.folder import Model
from syllavox.asr.model.search_settings import FOR_HYBRIDS, FOR_NEURAL_FEATURES
from syllavox.asr.training.feature_space import Space
from syllavox.asr.training.pipeline import Materials, training_session
from syllavox.asr.training.stages import Design
from syllavox.cli.console import set_up_console
from syllavox.corpora import read_corpus
from syllavox.lang import get_language
from syllavox.lm.kneser_ney import estimate
from syllavox.lm.text import read_sentences
from syllavox.lm.tokens import TokenStream, tokenize
from syllavox.models.recipes import recipe_workspace

SYSTEMS = {
    "CTM16": Design("tri", "cross-word", mixtures=16),
    "WTM16": Design("tri", "word-internal", mixtures=16),
    "PTM(CT)": Design("ptm", "cross-word"),
    "PTM(WT)": Design("ptm", "word-internal"),
    "PTMS": Design("ptms", variant="plain"),
    "PTMS(UT)": Design("ptms", variant="ut"),
    "PTMS(LC)": Design("ptms"),
}
HYBRIDS = ("triphones", "syllables")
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
    counts = Counter(word for words in sentences for word in words if word not in needed)
    others = [word for word, _ in counts.most_common(2 * CLOSED_WORDS) if language.can_say(word)]
    chosen = needed | set(others[: CLOSED_WORDS - len(needed)])
    stream = tokenize(sentences, accept=chosen.__contains__)
    return estimate(TokenStream(stream.vocabulary + sorted(chosen - set(stream.vocabulary)), stream.tokens))


def trained_systems(args: argparse.Namespace) -> dict[str, Model]:
    lender, models = Model.load(args.like), {}
    language, lm = get_language(lender.language), lender.lm
    training = [utterance for corpus in args.train for utterance in read_corpus(corpus)]
    if args.closed_vocabulary:
        lm = closed_vocabulary_lm(
            args.closed_vocabulary, training, read_corpus(args.dev) + read_corpus(args.test), language
        )
    space = Space("neural", borrowed=lender.front_end.bottleneck)
    materials = Materials(training[:: args.every], language, lm, space=space)
    with recipe_workspace(args) as workspace, training_session(materials, args.jobs, workspace=workspace) as session:
        for name in args.systems:
            design = SYSTEMS[name]
            search = FOR_NEURAL_FEATURES if design.type == "tri" else FOR_NEURAL_FEATURES.for_broad_states()
            search = replace(search, lattice_only=design.reach == "word-internal")
            models[name] = replace(session.model_of(session.stages.train(design), {}), search=search)
    return models


def untuned_hybrid(path: Path) -> Model:
    model = Model.load(path)
    return replace(model, search=replace(FOR_HYBRIDS, lattice_only=model.acoustic.tying.context != "cross-word"))


def main() -> None:
    parser = parser_for(__doc__)
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--train", type=Path, nargs="+")
    source.add_argument("--hybrids", type=Path, nargs=2, metavar=("TRIPHONES", "SYLLABLES"))
    parser.add_argument("--every", type=int, default=1, help="train on one utterance in so many")
    parser.add_argument("--dev", type=Path, required=True)
    parser.add_argument("--test", type=Path, required=True)
    parser.add_argument("--like", default="en", help="the hybrid whose language, features and LM to use")
    parser.add_argument("--closed-vocabulary", type=Path, nargs="+", metavar="TEXT")
    parser.add_argument("--systems", nargs="+", choices=SYSTEMS, default=list(SYSTEMS))
    parser.add_argument("--jobs", type=int, default=1, help="for training")
    parser.add_argument("--checkpoints", type=Path, help="a folder to keep, so that runs share their training")
    parser.add_argument("-o", "--output", type=Path, required=True, help="a JSON file for syllable_report.py")
    args = parser.parse_args()
    set_up_console()
    models = trained_systems(args) if args.train else dict(zip(HYBRIDS, map(untuned_hybrid, args.hybrids), strict=True))
    dev, test = {}, {}
    for name, model in models.items():
        for speech, corpus, stride in ((dev, args.dev, TUNING_STRIDE), (test, args.test, 1)):
            shared = next(iter(speech.values()), None) if args.train else None
            speech[name] = shared or Speech.of(corpus, model, bool(args.closed_vocabulary), stride)
    setting = "hybrids" if args.hybrids else f"{'closed' if args.closed_vocabulary else 'open'} vocabulary"
    results = {"title": f"{args.test.name}, {setting}", **compared(models, dev, test)}
    args.output.write_text(json.dumps(results))
    print(report(results))


if __name__ == "__main__":
    main()
