"""What the recipes of the bundled models share."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Callable, Collection, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path

from ..asr.model.acoustic import AcousticModel
from ..asr.model.confidence import Calibration
from ..asr.model.folder import Model
from ..asr.model.lexicon import Lexicon
from ..asr.model.pronunciations import pronounce_all
from ..asr.model.search_settings import SearchSettings
from ..asr.training.hybrid.design import HybridDesign
from ..asr.training.hybrid.pipeline import train_hybrid
from ..audio.augmenter import Augmenter
from ..base.parallel import available_cores
from ..base.storage import replacing
from ..base.workspace import NO_CHECKPOINTS, Workspace, passing_workspace
from ..cli.console import set_up_console
from ..corpora import Utterance
from ..hmm.emissions import OutputLayer
from ..lang.language import Variants
from ..lm.model import MARKERS, NgramModel
from ..lm.packed import load_packed, save_packed
from ..neural.front_end import BottleneckFrontEnd

Sets = Mapping[str, list[Utterance]]


def recipe_parser(description: str, output: Path) -> ArgumentParser:
    set_up_console()
    parser = ArgumentParser(description=description)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("-o", "--output", type=Path, default=output)
    parser.add_argument("--jobs", type=int, default=available_cores())
    parser.add_argument("--checkpoints", type=Path, help="a folder to keep, so that a changed recipe redoes little")
    return parser


def family_recipe_parser(description: str, output: Path, family: Collection[str]) -> ArgumentParser:
    """For `save_family`."""
    parser = recipe_parser(description, output)
    parser.add_argument("--models", nargs="+", choices=family, default=family)
    parser.add_argument("--syllables", action=BooleanOptionalAction, help="outputs of syllables, or of triphones")
    return parser


def language_recipe_parser(description: str, languages: Collection[str]) -> ArgumentParser:
    """For a recipe that makes one file for one language."""
    set_up_console()
    parser = ArgumentParser(description=description)
    parser.add_argument("lang", choices=languages)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("-o", "--output", type=Path)
    parser.add_argument("--jobs", type=int, default=available_cores())
    return parser


def recipe_workspace(args: Namespace) -> AbstractContextManager[Workspace]:
    if args.checkpoints:
        args.checkpoints.mkdir(parents=True, exist_ok=True)
    return passing_workspace(Workspace(args.checkpoints) if args.checkpoints else NO_CHECKPOINTS)


@dataclass(frozen=True)
class Member:
    """One of a language's bundled hybrids."""

    design: HybridDesign
    borrows_from: str | None  # a bundled model, whose network becomes the design's `borrowed`
    copies: Mapping[str, float]  # for an utterance of each set, how many augmented copies the head meets
    search: SearchSettings
    calibration: Calibration
    score_scale: float = 1  # of its output layer
    continues: bool = False  # from the states and the whole head of the model that it borrows from


def all_of(sets: Sets) -> list[Utterance]:
    return [utterance for utterances in sets.values() for utterance in utterances]


def remembered_lm(workspace: Workspace, key: str, build: Callable[[], NgramModel]) -> NgramModel:
    """As a model's folder keeps it, with rounded scores."""
    if not (path := workspace.folder / f"lm-{key}.npz").exists():
        with replacing(path) as scratch:
            save_packed(build(), scratch)
    return load_packed(path)


def with_lm(model: Model, lm: NgramModel, given: Variants | None = None) -> Model:
    """And with a lexicon of its words, for which the `given` pronunciations come first."""
    language = model.rules
    pronunciations = pronounce_all(lm.vocabulary[len(MARKERS) :], given or {}, language)
    lexicon = Lexicon.build(pronunciations, model.acoustic.tying.phones, language)
    return replace(model, lm=lm, lexicon=lexicon.with_probabilities_of(model.lexicon))


def train_member(member: Member, gaussians: Model, sets: Sets, corpora: Path, jobs: int, workspace: Workspace) -> Model:
    copies = {
        utterance: int((number + 1) * member.copies[part]) - int(number * member.copies[part])
        for part, utterances in sets.items()
        for number, utterance in enumerate(utterances)
    }
    recorded = Augmenter.of_folders(corpora / "noises", corpora / "rooms")
    augmenter = replace(member.design.augmenter, noises=recorded.noises, rooms=recorded.rooms)
    design = replace(member.design, augmenter=augmenter, copies=copies)
    if member.borrows_from:
        lender = Model.load(member.borrows_from)
        assert isinstance(lender.front_end, BottleneckFrontEnd)
        continued = _scaled(lender.acoustic, 1 / member.score_scale) if member.continues else None
        design = replace(design, borrowed=lender.front_end.bottleneck, continued=continued)
    classes = gaussians.rules.phone_classes
    hybrid = train_hybrid(gaussians, all_of(sets), design, classes, workspace, jobs)
    acoustic = _scaled(hybrid.acoustic, member.score_scale)
    return replace(hybrid, acoustic=acoustic, search=member.search, calibration=member.calibration)


def _scaled(acoustic: AcousticModel, scale: float) -> AcousticModel:
    layer = acoustic.emissions
    assert isinstance(layer, OutputLayer)
    return replace(acoustic, emissions=replace(layer, weights=scale * layer.weights, biases=scale * layer.biases))


def save_family(
    family: Mapping[str, Member], gaussians: Model, words: Model, sets: Sets, args: Namespace, workspace: Workspace
) -> None:
    """Train and save `args.models`, with the lexicon and LM of `words`. The first member stores those for all."""
    first = next(iter(family))
    for name in args.models:
        member = family[name]
        if args.syllables is not None:
            design = replace(member.design, syllables=args.syllables)
            member = replace(member, design=design, continues=member.continues and not args.syllables)
        hybrid = train_member(member, gaussians, sets, args.corpora, args.jobs, workspace)
        replace(hybrid, lm=words.lm, lexicon=words.lexicon).save(
            args.output / name,
            force=True,
            shares_with=None if name == first else first,
            encoder_of=member.borrows_from if member.design.stores_encoder and member.borrows_from != name else None,
        )
