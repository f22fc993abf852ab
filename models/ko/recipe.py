"""Rebuild the bundled Korean recognisers from the folder that holds the sets named in CARD.md.

python -m syllavox.models.ko.recipe CORPORA EVALUATION

EVALUATION holds ko-dev and ko-test. Other speakers read a few of their sentences, which are kept out of
training. The models go to the folders `ko` and `ko-large` of the output folder.
"""

from collections import Counter
from collections.abc import Container
from dataclasses import replace
from pathlib import Path

from ...asr.model.confidence import Calibration
from ...asr.model.folder import BUNDLED, Model
from ...asr.model.search_settings import FOR_HYBRIDS
from ...asr.training.feature_space import Space
from ...asr.training.hybrid.design import HybridDesign
from ...asr.training.pipeline import Materials, train
from ...asr.training.stages import Design
from ...base.workspace import Workspace, digest
from ...corpora import read_corpus
from ...lang import get_language
from ...neural.pause_skipping import EAGER
from ..recipes import Member, Sets, all_of, family_recipe_parser, recipe_workspace, remembered_lm, save_family
from . import language_model

# Korean talk is quick, and many of its phones last one frame.
_SEARCH = replace(FOR_HYBRIDS, word_penalty=-10.0, gop_scale=2.0, early_exit_penalty=3.0)
_NARROW_LATTICE = replace(_SEARCH, trellis_beam_share=0.55, graph_beam_share=0.4)
FAMILY = {
    "ko": Member(
        HybridDesign("openai/whisper-base", hop=200, states=1_200, epochs=2, mmi_epochs=0.4, pause_rule=EAGER),
        "en",
        {"main speaker": 1.5, "others": 4},
        replace(_NARROW_LATTICE, lm_weight=12.0, beam=118.0, max_states=1_000, word_beam_share=0.5),
        Calibration(-1.4, 1.03, 0.06, -0.3),
    ),
    "ko-large": Member(
        HybridDesign(
            "openai/whisper-small", layers=11, hop=200, states=1_200, epochs=3, stores_encoder=False, pause_rule=EAGER
        ),
        "en-large",
        {"main speaker": 1, "others": 3},
        replace(_SEARCH, lm_weight=15.0, beam=180.0, max_states=1_500),
        Calibration(-0.84, 0.85, 0.14, -0.32),
    ),
}


def sentences_of(text: str) -> set[str]:
    return set(map("".join, get_language("ko").sentences(text)))


def evaluated_sentences(evaluation: Path) -> set[str]:
    utterances = [each for name in ("ko-dev", "ko-test") for each in read_corpus(evaluation / name)]
    return {sentence for each in utterances for sentence in sentences_of(each.text)}


def training_sets(corpora: Path, banned: Container[str]) -> Sets:
    """One speaker has over 40% of the speech, and gets fewer copies."""
    speech = read_corpus(corpora / "ko-open")
    speech = [each for each in speech if not any(sentence in banned for sentence in sentences_of(each.text))]
    main = Counter(each.speaker for each in speech).most_common(1)[0][0]
    return {
        "main speaker": [each for each in speech if each.speaker == main],
        "others": [each for each in speech if each.speaker != main],
    }


def train_gaussians(corpora: Path, banned: set[str], subwords: int, jobs: int, workspace: Workspace) -> Model:
    key = digest(Path(language_model.__file__).read_text("utf-8"), sorted(banned), subwords)
    lm = remembered_lm(workspace, key, lambda: language_model.build_lm(corpora, banned, subwords))
    materials = Materials(all_of(training_sets(corpora, banned)), get_language("ko"), lm, space=Space("lda"))
    return train(materials, Design(states=1_000, gaussians=6_000), jobs, workspace=workspace)


def main() -> None:
    parser = family_recipe_parser(__doc__, BUNDLED, FAMILY)
    parser.add_argument("evaluation", type=Path)
    parser.add_argument("--subwords", type=int, default=get_language("ko").subword_units)
    args = parser.parse_args()
    banned = evaluated_sentences(args.evaluation)
    with recipe_workspace(args) as workspace:
        gaussians = train_gaussians(args.corpora, banned, args.subwords, args.jobs, workspace)
        save_family(FAMILY, gaussians, gaussians, training_sets(args.corpora, banned), args, workspace)


if __name__ == "__main__":
    main()
