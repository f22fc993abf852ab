"""Fit the weights by which a grammar rejects other sound, and write rejection.json. REJECTION.md names the sets.

python -m syllavox.models.rejection_recipe CORPORA [--models en en-large gaussians ko zh]

`en` gives the weights for networks that have learnt cut words, `en-large` those for other networks, and `gaussians`
those for all Gaussians. `ko` and `zh` are only measured.
"""

import json
import logging
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ..asr.model.folder import Model
from ..asr.recognizer import Recognizer
from ..asr.search.grammar_search import DEFAULT_STRICTNESS
from ..asr.search.rejection import FILE, GAUSSIANS, NETWORKS, WITH_CUT_WORDS, Evidence, Match, chance_of, evidence_of
from ..base.storage import replacing
from ..corpora import Utterance, read_corpus
from ..eval.logistic import fit_logistic
from .en.recipe import split_accented
from .recipes import recipe_parser
from .rejection_trials import Trial, TrialMaker, of_part, unheard_commands

FITTED, MEASURED = {"en": WITH_CUT_WORDS, "en-large": NETWORKS, GAUSSIANS: GAUSSIANS}, ("ko", "zh")
# At 60, Gaussians would accept half of all other words.
WHOLE_WORD_WEIGHTS = {WITH_CUT_WORDS: 60, NETWORKS: 60, GAUSSIANS: 30}
SHORT_LIST, RIDGE = 20, 3.0


def speech_for(name: str, corpora: Path) -> dict[str, list[Utterance]]:
    if name in MEASURED:
        return {f"{name}-dev": read_corpus(corpora / f"{name}-dev")[::3]}
    sets = {
        "an4-train": of_part(read_corpus(corpora / "an4-train"), "dev"),
        "en-everyday-dev": read_corpus(corpora / "en-everyday-dev")[::2],
        "en-accented": of_part(split_accented(corpora)[1], "dev")[::4],
        "en-commands": of_part(unheard_commands(corpora), "dev")[::8],
    }
    return {part: own[::3] for part, own in sets.items()} if name == GAUSSIANS else sets


def trials_of(name: str, corpora: Path) -> Iterator[tuple[str, list[Trial]]]:
    model = Model.load("en" if name == GAUSSIANS else name)
    maker = TrialMaker(model.as_gaussians() if name == GAUSSIANS else model, Recognizer(model))
    noises = list(maker.noises(corpora / "noises"))
    for part, utterances in speech_for(name, corpora).items():
        is_cut = part != "en-commands"
        clips = [*maker.whole(utterances[::2]), *maker.cut(utterances)] if is_cut else list(maker.whole(utterances))
        yield part, list(maker.trials(clips, noises))


def weight_of(trial: Trial, match: Match, kind: str) -> float:
    """These set the default's balance, and were chosen on the same sets."""
    words = len(trial.clip.words)
    if trial.is_right and trial.clip.is_whole:  # an ordinary command should hardly ever be refused
        return WHOLE_WORD_WEIGHTS[kind] if words == 1 else 16
    if trial.is_right:
        return 1.5
    if words == 0:
        return 3
    # A long list of words would otherwise accept twice as many others as a short one does.
    return 2.5 if words == 1 and match.vocabulary > SHORT_LIST else 1


def fitted(trials: Sequence[Trial], kind: str) -> Evidence:
    """A sentence of the grammar that was taken for another is neither right nor other sound."""
    rows, right, counts = [], [], []
    for each in trials:
        if each.match and each.is_right == each.is_in_grammar:
            rows.append(evidence_of(each.match))
            right.append(each.is_right)
            counts.append(weight_of(each, each.match, kind))
    return Evidence(*fit_logistic(np.array(rows), np.array(right), np.array(counts), RIDGE).round(3).tolist())


def summary(trials: Sequence[Trial], weights: Evidence) -> str:
    accepted = np.array([bool(each.match and chance_of(each.match, weights) >= DEFAULT_STRICTNESS) for each in trials])
    inside, right = np.array([(each.is_in_grammar, each.is_right) for each in trials]).T
    misheard, refused, taken = np.mean(~right[inside]), np.mean((right & ~accepted)[inside]), np.mean(accepted[~inside])
    return (
        f"{inside.sum():,} commands, {misheard:.1%} misheard, {refused:.1%} refused; other sound {taken:.1%} accepted"
    )


def main() -> None:
    parser = recipe_parser(__doc__, FILE)
    parser.add_argument("--models", nargs="+", choices=(models := [*FITTED, *MEASURED]), default=models)
    args = parser.parse_args()
    logging.disable(logging.WARNING)
    stored = json.loads(FILE.read_text("utf-8"))
    for name in args.models:
        parts = dict(trials_of(name, args.corpora))
        kind = FITTED.get(name, NETWORKS)
        if name in FITTED:
            stored[kind] = fitted([trial for own in parts.values() for trial in own], kind)._asdict()
        weights = Evidence(**stored[kind])
        for part, own in parts.items():
            print(f"{name}, {part}: {summary(own, weights)}", flush=True)
    with replacing(args.output) as scratch:
        scratch.write_text(json.dumps(stored, indent=1) + "\n", "utf-8")


if __name__ == "__main__":
    main()
