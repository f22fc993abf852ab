"""Rebuild the bundled English recognisers from the folder that holds the sets named in CARD.md.

python -m syllavox.models.en.recipe CORPORA DEV_SETS [--keep-encoder | --head-only | --words-only]

DEV_SETS holds en-everyday-dev, and CORPORA en-spontaneous-dev; their text weighs the parts of the LM.
The models go to the folders `en` and `en-large` of the output folder.
"""

from dataclasses import replace
from pathlib import Path

from ...asr.labelling.labeller import Labeller
from ...asr.labelling.teacher import Teacher
from ...asr.model.confidence import Calibration
from ...asr.model.folder import BUNDLED, Model
from ...asr.model.search_settings import FOR_HYBRIDS
from ...asr.training.data import Skipped
from ...asr.training.feature_space import Space
from ...asr.training.hybrid.design import HybridDesign
from ...asr.training.pipeline import Materials, train
from ...asr.training.stages import Design
from ...audio.augmenter import Augmenter
from ...audio.files import sound_files
from ...base.workspace import Workspace
from ...corpora import Utterance, read_corpus
from ...corpora.utterance import MAX_UTTERANCE_SECONDS
from ...lang import get_language
from ...lang.language import Variants
from ..recipes import Member, Sets, all_of, family_recipe_parser, recipe_workspace, save_family, with_lm
from .language_model import build_lm

# Frames of 25 ms cost a fifth less than Whisper's 20 ms, and few more errors; frames of 30 ms cost many.
HOP = 200
LABELLED = "en-untranscribed"
# The search was chosen on the dev sets, and the confidence fitted to them by benchmarks/confidence.py.
_SEARCH = replace(FOR_HYBRIDS, max_states=2_200, sentence_pause=10)
FAMILY = {
    "en": Member(
        HybridDesign(
            "openai/whisper-base",
            layers=5,
            unit_share=0.65,
            hop=HOP,
            states=2_000,
            epochs=2,
            mmi_epochs=0.7,
            augmenter=Augmenter(room_share=0.5),
            hurried_share=0.4,
            cut_words=24_000,
        ),
        None,
        {"en-everyday": 2, "en-5h": 1, "en-more": 0.5, "en-accented": 1, "en-commands": 1, LABELLED: 1.5},
        replace(_SEARCH, lm_weight=10.5, word_penalty=5.0, beam=140.0, word_beam_share=0.42, early_exit_penalty=8.0),
        Calibration(-2.0, 1.26, 0.25, -0.89),
        score_scale=0.7,  # to the size that the thresholds and regressions of `align` and `transcribe` were fitted to
    ),
    "en-large": Member(
        HybridDesign("openai/whisper-small", layers=11, hop=HOP, states=2_000, epochs=3, stores_encoder=False),
        None,
        {"en-everyday": 1, "en-5h": 0.15, "en-more": 0.1, "en-accented": 0.2, "en-commands": 0.5, LABELLED: 0},
        replace(FOR_HYBRIDS, lm_weight=15.0, beam=220.0, max_states=2_000, word_beam_share=0.55),
        Calibration(-2.57, 1.08, 0.58, -0.83),
    ),
}
# A hesitation's vowel is held, which tells it from "a" and "I'm".
HESITATIONS: Variants = {"uh": [("AH1", "AH1"), ("AA1", "AA1")], "um": [("AH1", "AH1", "M"), ("AA1", "AA1", "M")]}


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


def labelled_set(corpora: Path, workspace: Workspace, jobs: int) -> list[Utterance]:
    """Each clip counts as a speaker of its own."""
    clips = [Utterance(path, path.stem, "") for path in sound_files(corpora / LABELLED)]
    labeller = Labeller(Teacher.of_checkpoints("en"), Model.load("en"), MAX_UTTERANCE_SECONDS, workspace)
    labels = labeller.labels(clips, Skipped(), jobs)
    kept = [each.utterance for each in labels if not each.is_doubtful]
    print(f"{len(kept):,} of the {len(labels):,} sentences of {LABELLED} are model-labelled", flush=True)
    return kept


def with_bundled_network(member: Member) -> Member:
    """Its encoder stays. Its head goes on, which keeps more of what it knows than new trees would."""
    return replace(member, design=replace(member.design, unit_share=1), borrows_from="en", continues=True)


def train_gaussians(sets: Sets, jobs: int, workspace: Workspace) -> Model:
    """A quarter of the speech is enough to align the rest."""
    materials = Materials(all_of(sets)[::4], get_language("en"), space=Space("lda"))
    return train(materials, Design(gaussians=9_000), jobs, workspace=workspace)


def with_large_vocabulary(model: Model, corpora: Path, dev_sets: Path, workspace: Workspace) -> Model:
    english = get_language("en")
    # With audiobooks among these, old novels would get the largest weight, which costs errors on talk.
    folders = [dev_sets / "en-everyday-dev", corpora / "en-spontaneous-dev"]
    held_out = [
        [word for word in english.normalize(utterance.text) if word not in english.hesitations]
        for folder in folders
        for utterance in read_corpus(folder)
    ]
    return with_lm(model, build_lm(corpora, held_out, workspace), HESITATIONS)


def main() -> None:
    parser = family_recipe_parser(__doc__, BUNDLED, FAMILY)
    parser.add_argument("dev_sets", type=Path)
    parts = parser.add_mutually_exclusive_group()
    parts.add_argument("--words-only", action="store_true", help="give the bundled `en` a new LM and lexicon")
    parts.add_argument("--keep-encoder", action="store_true", help="the bundled one, which other heads read")
    parts.add_argument("--head-only", action="store_true", help="keep the bundled Gaussians, LM and lexicon too")
    args = parser.parse_args()
    with recipe_workspace(args) as workspace:
        if args.words_only:
            model = with_large_vocabulary(Model.load("en"), args.corpora, args.dev_sets, workspace)
            return model.save(args.output / "en", force=True)
        sets = {**training_sets(args.corpora), LABELLED: labelled_set(args.corpora, workspace, args.jobs)}
        if args.head_only:
            gaussians = words = Model.load("en").as_gaussians()
        else:
            gaussians = train_gaussians(sets, args.jobs, workspace)
            words = with_large_vocabulary(gaussians, args.corpora, args.dev_sets, workspace)
        keeps_encoder = args.keep_encoder or args.head_only
        family = FAMILY | {"en": with_bundled_network(FAMILY["en"])} if keeps_encoder else FAMILY
        save_family(family, gaussians, words, sets, args, workspace)


if __name__ == "__main__":
    main()
