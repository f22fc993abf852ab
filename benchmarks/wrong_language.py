"""The warning that speech is not in the model's language: count it, or fit the rule for short clips under `en`.

    python benchmarks/wrong_language.py count --foreign world-test ko-test --english en-test --corpora CORPORA
    python benchmarks/wrong_language.py fit --foreign world-dev ko-dev --english en-dev --corpora CORPORA

CORPORA adds learners of en-accented and single words of en-commands, from speakers outside training: one half of them
for each task. `fit` prints the weights for asr/model/language_check.py, with a bias at which 1% of English is warned.
"""

import logging
from pathlib import Path

import numpy as np
from commands import of_part, unheard_commands
from common import parser_for

from syllavox import Recognizer, read_corpus
from syllavox.asr.model.language_check import foreign_evidence
from syllavox.audio.files import load_sound
from syllavox.base.warnings import collected_warnings
from syllavox.eval.logistic import fit_logistic
from syllavox.models.en.recipe import split_accented

FALSE_ALARMS, RIDGE, WORD_CLIPS = 0.01, 0.03, 200


def count(recognizer, foreign, english):
    for name, utterances in (foreign | english).items():
        remedies = []
        for utterance in utterances:
            with collected_warnings() as records:
                recognizer.decode(utterance.sound)
            said = (record.getMessage() for record in records)
            remedies += [each.rpartition("; use ")[2].partition(",")[0] for each in said if "the language" in each]
        named = ", ".join(f"{remedies.count(each)} {each}" for each in sorted(set(remedies)))
        print(f"{name}: {len(remedies)} of {len(utterances)} warned, {len(remedies) / len(utterances):.1%} ({named})")


def evidence_of(recognizer, utterances):
    """A row for each clip that the rule judges."""
    decoder, rows = recognizer._decoder, []
    for utterance in utterances:
        segments = list(decoder.segments([load_sound(utterance.sound, decoder.scorer.sample_rate).samples]))
        if len(segments) == 1 and (outcome := decoder.decode(segments[0], 1)).fit:
            rows.append(foreign_evidence(outcome.language_embedding, outcome.fit))
    return rows


def fit(recognizer, foreign, english):
    rows = {name: evidence_of(recognizer, utterances) for name, utterances in (foreign | english).items()}
    evidence = np.array([row for own in rows.values() for row in own])
    is_foreign = np.array([name in foreign for name, own in rows.items() for _ in own])
    weights = fit_logistic(evidence, is_foreign, ridge=RIDGE)
    allowed = int(FALSE_ALARMS * sum(map(len, english.values())))
    weights[0] -= np.sort(evidence[~is_foreign] @ weights)[::-1][allowed - 1 : allowed + 1].mean()
    print(tuple(weights.round(2).tolist()))
    for name, utterances in (foreign | english).items():
        warned = sum(row @ weights > 0 for row in rows[name])
        print(f"{name}: the rule judges {len(rows[name])} of {len(utterances)} clips, and warns of {warned}")


def main():
    parser = parser_for(__doc__)
    parser.add_argument("task", choices=(tasks := {"count": count, "fit": fit}))
    parser.add_argument("--foreign", type=Path, nargs="+", default=[])
    parser.add_argument("--english", type=Path, nargs="+", default=[])
    parser.add_argument("--corpora", type=Path)
    parser.add_argument("--model", default="en")
    args = parser.parse_args()
    logging.getLogger("syllavox").addHandler(logging.NullHandler())
    foreign, english = ({each.name: read_corpus(each) for each in sets} for sets in (args.foreign, args.english))
    if args.corpora:
        part = "dev" if args.task == "fit" else "test"
        words = of_part(unheard_commands(args.corpora), part)
        english["en-commands"] = words[:: -(-len(words) // WORD_CLIPS)]
        english["en-accented"] = of_part(split_accented(args.corpora)[1], part)
    tasks[args.task](Recognizer(args.model), foreign, english)


if __name__ == "__main__":
    main()
