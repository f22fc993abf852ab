"""Rebuild the bundled Mandarin recognisers from the folder that holds the sets named in CARD.md.

python -m syllavox.models.zh.recipe CORPORA

The models go to the folders `zh` and `zh-large` of the output folder.
"""

from dataclasses import replace
from pathlib import Path

from ...asr.model.acoustic import save_acoustic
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
from ...lm.model import NgramModel
from ...neural.pause_skipping import EAGER
from ..recipes import Member, Sets, all_of, family_recipe_parser, recipe_workspace, remembered_lm, save_family, with_lm
from . import language_model
from .tone_confusions import with_tone_confusions

# Initials and finals are long, and letting them last one frame only adds errors.
_SEARCH = replace(FOR_HYBRIDS, lm_weight=16.0, word_penalty=-10.0, early_exit_penalty=1_000.0)
_NARROW_LATTICE = replace(_SEARCH, trellis_beam_share=0.5, graph_beam_share=0.35, second_beam_share=2.2)
FAMILY = {
    "zh": Member(
        HybridDesign(
            "openai/whisper-base", layers=4, hop=240, states=2_200, epochs=2, mmi_epochs=0.4, pause_rule=EAGER
        ),
        "en",
        {"zh-open": 2, "zh-words": 1},
        replace(_NARROW_LATTICE, lm_weight=16.5, beam=185.0, max_states=1_000, word_beam_share=0.48, gop_scale=2.8),
        Calibration(-1.35, 1.19, 0.25, -0.34),
    ),
    "zh-large": Member(
        HybridDesign(
            "openai/whisper-small", layers=11, hop=200, states=2_000, epochs=2.5, stores_encoder=False, pause_rule=EAGER
        ),
        "en-large",
        {"zh-open": 0.65, "zh-words": 0.5},
        replace(_SEARCH, beam=210.0, max_states=1_000, gop_scale=2.4),
        Calibration(-1.18, 1.34, 0.15, -0.57),
    ),
}


def training_sets(corpora: Path) -> Sets:
    """Single words teach what commands sound like. They have one speaker, so they are thinned."""
    return {"zh-open": read_corpus(corpora / "zh-open"), "zh-words": read_corpus(corpora / "zh-words")[::8]}


def train_gaussians(sets: Sets, jobs: int, workspace: Workspace) -> Model:
    """Half of the speech is enough to align the rest."""
    materials = Materials(all_of(sets)[::2], get_language("zh"), space=Space("lda"))
    return train(materials, Design(gaussians=7_000), jobs, workspace=workspace)


def language_model_of(corpora: Path, workspace: Workspace) -> NgramModel:
    key = digest(Path(language_model.__file__).read_text("utf-8"))
    return remembered_lm(workspace, key, lambda: language_model.build_lm(corpora, workspace))


def main() -> None:
    parser = family_recipe_parser(__doc__, BUNDLED, FAMILY)
    args = parser.parse_args()
    with recipe_workspace(args) as workspace:
        sets = training_sets(args.corpora)
        gaussians = train_gaussians(sets, args.jobs, workspace)
        words = with_lm(gaussians, language_model_of(args.corpora, workspace))
        save_family(FAMILY, gaussians, words, sets, args, workspace)
    if "zh" in args.models:
        folder = args.output / "zh"
        save_acoustic(with_tone_confusions(Model.load(folder).acoustic), folder / "acoustic.npz")


if __name__ == "__main__":
    main()
