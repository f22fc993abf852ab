"""Whoever writes the words of untranscribed speech (pseudo-labelling): a large network, or a recogniser."""

from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass
from os import PathLike
from statistics import fmean

import numpy as np

from ...audio.files import Audio
from ...base.errors import OptionError
from ...base.storage import pack_strings, unpack_strings
from ...base.workspace import NO_CHECKPOINTS, Arrays, Workspace, digest, file_stamps
from ...corpora import Utterance
from ..recognizer import Recognizer, without_language_check
from ..results import Result
from ..search.checkpoints import Checkpoint, keeping
from ..search.hypotheses import Word
from ..transcriber import Transcriber, with_numbers_as_said

Name = str | PathLike[str]  # of a checkpoint

_LEAST_MEAN_CONFIDENCE = 0.5
_LEAST_CONFIDENCE = 0.3  # of every word of a large network; more would keep only the speech that is already easy


@dataclass(frozen=True)
class Teacher:
    name: str  # the command that would write the same
    language: str | None  # that it was told
    hear: Callable[[Audio, int], Result]  # with so many threads
    least_confidence: float  # of a word in a label that stands

    @classmethod
    def of_checkpoints(
        cls, language: str | None, whisper: Name | None = None, parakeet: Name | None = None
    ) -> "Teacher":
        """It keeps fillers, and mixes the channels as training does, so that its text is all that a learner hears."""
        transcriber = with_numbers_as_said(Transcriber(whisper, parakeet=parakeet, fillers=True))

        def hear(sound: Audio, jobs: int) -> Result:
            if language and language not in transcriber.languages:
                raise OptionError(f"`transcribe` has no checkpoint that writes {language}; give one with `whisper`")
            return transcriber.transcribe(sound, language=language, jobs=jobs, channels="mix")

        options = (f" --{kind} {name}" for kind, name in (("whisper", whisper), ("parakeet", parakeet)) if name)
        return cls("transcribe" + "".join(options), language, hear, _LEAST_CONFIDENCE)

    @classmethod
    def of_recognizer(cls, recognizer: Recognizer, name: str) -> "Teacher":
        """For a voice. A word that it mishears mostly has the right sounds, so only what is no speech need go."""
        own = without_language_check(recognizer)  # whose warning names options that training lacks

        def hear(sound: Audio, jobs: int) -> Result:
            return own.decode(sound, jobs=jobs, channels="mix")

        return cls(f"decode --model {name}", recognizer.language, hear, 0.0)

    def doubts(self, words: Sequence[Word]) -> bool:
        confidences = [word.confidence for word in words]
        return min(confidences) < self.least_confidence or fmean(confidences) < _LEAST_MEAN_CONFIDENCE

    def words(self, recording: Utterance, workspace: Workspace, jobs: int) -> list[Word]:
        """A stopped run carries on, inside a long recording too."""
        sound = file_stamps([recording.audio]), recording.span, recording.channel
        key = digest("teacher's words", self.name, self.language, sound)
        so_far = None if workspace is NO_CHECKPOINTS else Checkpoint(workspace.folder / key, key)

        def heard() -> Arrays:
            with keeping(so_far):
                words = self.hear(recording.sound, jobs).words
            figures = np.array([astuple(word)[1:] for word in words])
            return {"texts": pack_strings(word.word for word in words), "figures": figures}

        found = workspace.remembered(key, heard)
        texts = unpack_strings(found["texts"])
        return [Word(text, *figures) for text, figures in zip(texts, found["figures"].tolist(), strict=True)]
