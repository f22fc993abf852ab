"""Rebuild the bundled English recognisers from the folder that holds the sets named in CARD.md.

python -m syllavox.models.en.recipe CORPORA DEV_SETS

DEV_SETS holds en-everyday-dev and en-dev, whose text weighs the parts of the LM. The models go to
the folders `en` and `en-large` of the output folder.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ...asr.model.folder import BUNDLED, Model
from ...asr.model.lexicon import Lexicon
from ...asr.model.pronunciations import pronounce_all
from ...asr.search.confidence import Calibration
from ...asr.search.settings import FOR_HYBRIDS
from ...asr.training.feature_space import Space
from ...asr.training.hybrid.design import HybridDesign
from ...asr.training.hybrid.pipeline import train_hybrid
from ...asr.training.pipeline import Materials, train
from ...asr.training.stages import Design
from ...audio.augmenter import Augmenter
from ...base.workspace import Workspace
from ...corpora import Utterance, read_corpus
from ...lang import get_language
from ...lm.model import MARKERS
from ..recipes import recipe_parser, recipe_workspace
from .language_model import build_lm

# Frames of 25 ms cost a fifth less than Whisper's 20 ms, and few more errors; frames of 30 ms cost many.
HOP = 200
DESIGNS = {
    "en": HybridDesign(
        "openai/whisper-base", layers=5, unit_share=0.65, hop=HOP, states=2_000, epochs=2, mmi_epochs=0.4
    ),
    "en-large": HybridDesign("openai/whisper-small", layers=11, hop=HOP, states=2_000, epochs=3, stores_encoder=False),
}
# For each utterance of a set, how many augmented copies the head meets.
COPIES = {
    "en": {"en-everyday": 2, "en-5h": 1, "en-more": 0.5, "en-accented": 0.7, "en-commands": 1},
    "en-large": {"en-everyday": 1, "en-5h": 0.15, "en-more": 0.1, "en-accented": 0.2, "en-commands": 0.5},
}
# Chosen on the two dev sets, with `syllavox tune` and benchmarks/confidence.py.
SEARCH = {
    "en": replace(FOR_HYBRIDS, lm_weight=12.0, beam=165.0, max_states=1_500, word_beam_share=0.55),
    "en-large": replace(FOR_HYBRIDS, lm_weight=15.0, beam=220.0, max_states=2_000, word_beam_share=0.55),
}
CONFIDENCE = {"en": Calibration(-2.23, 1.21, 0.31, -0.78), "en-large": Calibration(-2.57, 1.08, 0.58, -0.83)}

Sets = Mapping[str, list[Utterance]]


def split_accented(corpora: Path) -> tuple[list[Utterance], list[Utterance]]:
    """For training, and every tenth speaker for measuring."""
    utterances = read_corpus(corpora / "en-accented")
    held_out = set(sorted({utterance.speaker for utterance in utterances})[5::10])
    return [u for u in utterances if u.speaker not in held_out], [u for u in utterances if u.speaker in held_out]


def training_sets(corpora: Path) -> Sets:
    """Learners and the three commands are thinned, so that they do not outweigh ordinary speech."""
    whole = {name: read_corpus(corpora / name) for name in ("en-everyday", "en-5h", "en-more")}
    return whole | {
        "en-accented": split_accented(corpora)[0][::2],
        "en-commands": read_corpus(corpora / "en-commands")[::8],
    }


def all_of(sets: Sets) -> list[Utterance]:
    return [utterance for utterances in sets.values() for utterance in utterances]


def train_gaussians(sets: Sets, jobs: int, workspace: Workspace) -> Model:
    """A quarter of the speech is enough to align the rest."""
    materials = Materials(all_of(sets)[::4], get_language("en"), space=Space("lda"))
    return train(materials, Design(gaussians=9_000), jobs, workspace=workspace)


def train_network(name: str, gaussians: Model, corpora: Path, jobs: int, workspace: Workspace) -> Model:
    sets, shares = training_sets(corpora), COPIES[name]
    copies = {
        utterance: int((number + 1) * shares[part]) - int(number * shares[part])
        for part, utterances in sets.items()
        for number, utterance in enumerate(utterances)
    }
    design = replace(
        DESIGNS[name], augmenter=Augmenter.of_folders(corpora / "noises", corpora / "rooms"), copies=copies
    )
    return train_hybrid(gaussians, all_of(sets), design, get_language("en").phone_classes, workspace, jobs)


def with_large_vocabulary(model: Model, corpora: Path, dev_sets: Path, workspace: Workspace) -> Model:
    english = get_language("en")
    # Everyday speech counts twice, since en-dev is the longer.
    held_out = [
        english.normalize(utterance.text)
        for name in ("en-everyday-dev", "en-everyday-dev", "en-dev")
        for utterance in read_corpus(dev_sets / name)
    ]
    lm = build_lm(corpora, held_out, workspace)
    pronunciations = pronounce_all(lm.vocabulary[len(MARKERS) :], {}, english)
    lexicon = Lexicon.build(pronunciations, model.acoustic.tying.phones, english)
    return replace(model, lm=lm, lexicon=lexicon.with_probabilities_of(model.lexicon))


def main() -> None:
    parser = recipe_parser(__doc__, BUNDLED)
    parser.add_argument("dev_sets", type=Path)
    parser.add_argument("--models", nargs="+", choices=DESIGNS, default=DESIGNS)
    args = parser.parse_args()
    with recipe_workspace(args) as workspace:
        gaussians = train_gaussians(training_sets(args.corpora), args.jobs, workspace)
        words = with_large_vocabulary(gaussians, args.corpora, args.dev_sets, workspace)
        for name in args.models:
            hybrid = train_network(name, gaussians, args.corpora, args.jobs, workspace)
            model = replace(
                hybrid, lm=words.lm, lexicon=words.lexicon, search=SEARCH[name], calibration=CONFIDENCE[name]
            )
            model.save(args.output / name, force=True, shares_with=None if name == "en" else "en")


if __name__ == "__main__":
    main()
