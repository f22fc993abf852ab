"""Whoever writes the words of untranscribed speech (pseudo-labelling): a large network, or a recogniser."""

from collections.abc import Callable
from dataclasses import astuple, dataclass

import numpy as np

from ...audio.files import Audio
from ...base.storage import pack_strings, unpack_strings
from ...base.workspace import NO_CHECKPOINTS, Arrays, Workspace, digest, file_stamps
from ...corpora import Utterance
from ..recognizer import Recognizer
from ..results import Result
from ..search.checkpoints import Checkpoint, keeping
from ..search.hypotheses import Word
from ..transcriber import Transcriber, with_numbers_as_said


@dataclass(frozen=True)
class Teacher:
    name: str
    language: str | None  # that it was told
    hear: Callable[[Audio, int], Result]  # with so many threads

    @classmethod
    def of_transcriber(cls, language: str | None, whisper: str | None = None) -> "Teacher":
        """It keeps fillers, and mixes the channels as training does, so that the text is all that a learner hears."""
        own = with_numbers_as_said(Transcriber(whisper, language=language, fillers=True))
        return cls(own.name, language, lambda sound, jobs: own.transcribe(sound, jobs=jobs, channels="mix"))

    @classmethod
    def of_recognizer(cls, recognizer: Recognizer, name: str) -> "Teacher":
        return cls(name, recognizer.language, lambda sound, jobs: recognizer.decode(sound, jobs=jobs, channels="mix"))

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
