"""What `train` and `train_voice` learn from: a corpus as it is, or with `transcribe` the labels of its recordings."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ..asr.model.folder import Model, bundled_models
from ..asr.training.data import Skipped
from ..base.errors import NothingToTrainOnError, OptionError, UntranscribedError
from ..base.parallel import Jobs, local_threads
from ..base.workspace import Workspace
from ..corpora import Utterance
from ..corpora.model_labels import Label, check_labels_target, labels_folder, save_labels
from ..corpora.utterance import MAX_UTTERANCE_SECONDS
from .arguments import AnyPath
from .corpora import Corpus, name_of, read_corpus, read_recordings

log = logging.getLogger(__name__)


class Labelled(NamedTuple):
    utterances: list[Utterance]
    folder: Path | None = None  # where they were saved
    teacher: str | None = None  # if it wrote any

    @property
    def note(self) -> dict[str, Any]:
        """For what a model says of its training."""
        return {"model_labelled_by": self.teacher} if self.teacher else {}


@dataclass(frozen=True)
class Labelling:
    """The options of one call."""

    transcribe: bool
    whisper: AnyPath | None
    parakeet: AnyPath | None
    output: Path

    def __post_init__(self) -> None:
        if self.transcribe:
            check_labels_target(labels_folder(self.output))
        elif self.whisper or self.parakeet:
            raise OptionError("`whisper` and `parakeet` are for `transcribe`")

    def read(self, corpus: Corpus, tiers: str | Sequence[str] | None) -> list[Utterance]:
        if self.transcribe:
            return read_recordings(corpus, tiers)
        advice = "to have a large network write the text, give `transcribe`"
        try:
            utterances = read_corpus(corpus, tiers=tiers)
        except UntranscribedError as error:
            raise OptionError(f"{error}; {advice}") from error
        if not any(each.text.strip() for each in utterances):
            raise OptionError(f"{name_of(corpus)}: has no text for any recording; {advice}")
        return utterances

    def labelled(
        self, recordings: list[Utterance], language: str, skipped: Skipped, jobs: Jobs, workspace: Workspace
    ) -> Labelled:
        if not self.transcribe:
            return Labelled(recordings)
        from ..asr.labelling.labeller import Labeller
        from ..asr.labelling.teacher import Teacher

        teacher = Teacher.of_checkpoints(None if language == "other" else language, self.whisper, self.parakeet)
        aligning = Model.load(language if language in bundled_models() else "any")
        labels = Labeller(teacher, aligning, MAX_UTTERANCE_SECONDS, workspace).labels(
            recordings, skipped, local_threads(jobs)
        )
        if not labels:
            raise NothingToTrainOnError
        if all(each.confidence is None for each in labels):
            return Labelled([each.utterance for each in labels])
        save_labels(labels, folder := labels_folder(self.output))
        log.info(f"wrote {folder}, {_summary(labels)}")
        if all(each.is_doubtful for each in labels):
            raise NothingToTrainOnError(f"{folder}: every label is doubtful; is the speech really in {language}?")
        return Labelled(read_corpus(folder), folder, teacher.name if any(each.teacher for each in labels) else None)


def _summary(labels: Sequence[Label]) -> str:
    own = sum(bool(each.teacher) for each in labels if not each.is_doubtful)
    doubtful = sum(each.is_doubtful for each in labels)
    return f"with {len(labels) - doubtful:,} utterances ({own:,} model-labelled), and {doubtful:,} left out as doubtful"
