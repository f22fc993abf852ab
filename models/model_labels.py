"""Model-labelled speech: `transcribe` writes the text of untranscribed clips.

A label stands if every word has some confidence, which falls where forced alignment does not bear the word out.
"""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from ..asr.transcriber import Transcriber
from ..base.errors import SyllavoxError
from ..base.parallel import map_in_order
from ..base.progress import track
from ..base.storage import pack_strings, unpack_strings
from ..base.workspace import Arrays, Workspace, digest, file_stamps
from ..corpora import Utterance

_SHARD_CLIPS = 200  # between checkpoints
_LEAST_CONFIDENCE = 0.3  # of every word; more would keep only the speech that is already easy
_REFUSED = "-"


def model_labelled(
    clips: Sequence[Path], whisper: str, language: str, workspace: Workspace, jobs: int
) -> list[Utterance]:
    """The clips whose labels stand. Each counts as a speaker of its own."""
    label, texts = partial(_label, Transcriber(whisper, language=language)), []

    def labels(shard: Sequence[Path]) -> Arrays:
        return {"texts": pack_strings(list(map_in_order(label, shard, jobs)))}

    for start in track(range(0, len(clips), _SHARD_CLIPS), "labelling"):
        shard = clips[start : start + _SHARD_CLIPS]
        key = digest("model labels", whisper, language, _LEAST_CONFIDENCE, file_stamps(shard))
        texts += unpack_strings(workspace.remembered(key, partial(labels, shard))["texts"])
    return [Utterance(clip, clip.stem, text) for clip, text in zip(clips, texts, strict=True) if text != _REFUSED]


def _label(teacher: Transcriber, clip: Path) -> str:
    try:
        heard = teacher.transcribe(clip)
    except SyllavoxError:
        return _REFUSED
    is_sure = min((word.confidence for word in heard.words), default=0) >= _LEAST_CONFIDENCE
    return " ".join(heard.text.split()) if is_sure else _REFUSED
