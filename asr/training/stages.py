"""The training stages: monophones, triphones, tied mixtures and syllables, each from the one before."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..model.acoustic import AcousticModel
from ..model.phones import PhoneSet
from ..model.syllables import SyllableTying
from ..model.tying import Context
from .alignment import Alignments
from .choices import Reach, SyllableVariant
from .discriminative import train_mmi
from .monophones import train_monophones
from .reestimation import Method, Stage, Trainer
from .tied_mixtures import TRIAL_DROP_RATE, add_left_contexts, drop_rates, share_codebooks, untie_syllables
from .triphones import tie_triphones

ModelType = Literal["mono", "tri", "ptm", "ptms"]

CODEBOOK_SIZE = 64


@dataclass(frozen=True)
class Design:
    """What to train. Sizes that are None follow from the amount of speech."""

    type: ModelType = "tri"
    context: Reach | None = None  # word-internal for syllables, else cross-word
    method: Method = "viterbi"
    states: int | None = None
    gaussians: int | None = None  # in all, shared out by need
    mixtures: int | None = None  # or the same number for each state or codebook
    variant: SyllableVariant = "lc"
    skips: bool = False
    mmi: bool = False

    @property
    def reach(self) -> Reach:
        return self.context or ("word-internal" if self.type == "ptms" else "cross-word")


@dataclass(frozen=True)
class Plan:
    """The phones to model, and the sizes that suit the amount of speech."""

    phones: PhoneSet
    classes: Mapping[str, Iterable[str]]
    hours: float

    # Fitted on held-out speakers at 0.5 and 5 hours: too many states cost more than too many Gaussians.
    @property
    def states(self) -> int:
        return round(max(200, min(520 * self.hours, 860 * self.hours**0.46)))

    @property
    def gaussians(self) -> int:
        return round(4_200 * self.hours**0.78)

    def first_triphones(self, trainer: Trainer) -> AcousticModel:
        """From nothing. They place the phones more sharply than monophones, and so grow better trees."""
        return self.small_triphones(
            trainer, trainer.align(train_monophones(trainer, self.phones)), "first triphones", 4
        )

    def small_triphones(
        self, trainer: Trainer, alignments: Alignments, name: str, realign_every: int = 7
    ) -> AcousticModel:
        model = tie_triphones(trainer, alignments, self.phones, self.classes, "cross-word", self.states // 2)
        return trainer.run(
            Stage(name, 7, gaussians=self.gaussians // 4, realign_every=realign_every), model, alignments
        )


class TrainingStages:
    """Keeps the lower stages, so that several designs on the same speech share their training."""

    def __init__(self, trainer: Trainer, plan: Plan, alignments: Alignments) -> None:
        self._trainer, self.plan, self._alignments = trainer, plan, alignments
        self._trained: dict[Design, AcousticModel] = {}
        self._tied: dict[tuple[Context, int], AcousticModel] = {}

    def train(self, design: Design) -> AcousticModel:
        design = replace(design, context=design.reach)
        if design not in self._trained:
            build = {"mono": self._mono, "tri": self._tri, "ptm": self._ptm, "ptms": self._ptms}[design.type]
            self._trained[design] = (
                train_mmi(self._trainer, self.train(replace(design, mmi=False))) if design.mmi else build(design)
            )
        return self._trained[design]

    def _tie(self, context: Context, states: int | None) -> AcousticModel:
        key = context, states or self.plan.states
        if key not in self._tied:
            self._tied[key] = tie_triphones(self._trainer, self._alignments, self.plan.phones, self.plan.classes, *key)
        return self._tied[key]

    def _mono(self, design: Design) -> AcousticModel:
        mixtures = design.mixtures or (0 if design.gaussians else CODEBOOK_SIZE)
        stage = Stage("large monophones", 14, design.method, design.gaussians or 0, mixtures, realign_every=14)
        return self._trainer.run(stage, self._tie("none", 1), self._alignments)

    def _tri(self, design: Design) -> AcousticModel:
        stage = Stage("triphones", 18, design.method, design.gaussians or self.plan.gaussians, design.mixtures or 0, 5)
        return self._trainer.run(stage, self._tie(design.reach, design.states), self._alignments)

    def _codebooks(self, design: Design) -> AcousticModel:
        return self.train(Design("mono", gaussians=design.gaussians, mixtures=design.mixtures))

    def _ptm(self, design: Design) -> AcousticModel:
        tying = self._tie(design.reach, design.states).tying
        model = share_codebooks(self._codebooks(design), tying)
        return self._trainer.run(Stage("tied mixtures", 8, design.method), model, self._alignments)

    def _ptms(self, design: Design) -> AcousticModel:
        trainer, lexicon, alignments = self._trainer, self._trainer.lexicon, self._alignments
        if design.skips:
            # Align once with every phone droppable, and keep the drops that the speech bears out.
            model = self.train(replace(design, skips=False))
            assert isinstance(model.tying, SyllableTying)
            trial = replace(model.tying, drop_rates=np.full(self.plan.phones.edge, TRIAL_DROP_RATE))
            rates = drop_rates(trainer.align(replace(model, tying=trial)), lexicon, trial)
            model = replace(model, tying=replace(trial, drop_rates=rates))
            return trainer.run(Stage("syllables with skips", 2, design.method), model)
        below = replace(design, context="word-internal", variant="ut" if design.variant == "lc" else "plain")
        if design.variant == "lc":
            model = add_left_contexts(self.train(below), alignments, lexicon, design.reach)
        elif design.variant == "ut":
            model = untie_syllables(self.train(below), alignments, lexicon)
        else:
            forest = self._tie("cross-word", design.states).tying.forest
            model = share_codebooks(self._codebooks(design), SyllableTying(self.plan.phones, "none", forest))
        # Every variant ends up with the iterations of the stages below it, and a realignment of its own.
        return trainer.run(Stage(f"syllables ({design.variant})", 4, design.method, realign_every=3), model, alignments)
