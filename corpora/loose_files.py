"""Recordings at any depth, each beside a transcript of the same name."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from ..audio.files import sound_files
from ..lang.tags import without_tags
from .transcripts import TRANSCRIPT_SUFFIXES, read_transcript
from .transcripts.turns import Transcript, Turn
from .utterance import Utterance


def read_loose_files(folder: Path) -> list[Utterance]:
    """A recording's speaker is the first folder below `folder`. One with no transcript has no text."""
    texts: dict[Path, list[Path]] = {}
    for path in folder.rglob("*"):
        if path.suffix.lower() in TRANSCRIPT_SUFFIXES and path.is_file():
            texts.setdefault(path.with_suffix(""), []).append(path)
    sounds, utterances = sound_files(folder), list[Utterance]()
    for sound in sounds if any(sound.with_suffix("") in texts for sound in sounds) else ():
        parts, own = sound.relative_to(folder).parts, texts.get(sound.with_suffix(""))
        speaker = parts[0] if parts[1:] else "unknown"
        utterances += _utterances(sound, speaker, _best_of(own)) if own else [Utterance(sound, speaker, "")]
    return utterances


def as_whole_recordings(utterances: Sequence[Utterance]) -> list[Utterance]:
    """Those that were cut from the transcript beside a recording become one again."""
    wholes = (
        Utterance(each.audio, each.speaker, "", str(each.listing)) if each.span and _is_beside(each) else each
        for each in utterances
    )
    return list({(each.audio, each.place, each.span, each.channel): each for each in wholes}.values())


def transcript_of(utterance: Utterance) -> Transcript:
    """With all its structure, if it has a file to itself."""
    if _is_beside(utterance) and utterance.place == str(utterance.listing):
        return read_transcript(utterance.listing)
    return Transcript(utterance.place, "text", [Turn(utterance.text, 1)])


def _is_beside(utterance: Utterance) -> bool:
    path = utterance.listing
    return path.suffix.lower() in TRANSCRIPT_SUFFIXES and path.with_suffix("") == utterance.audio.with_suffix("")


def _best_of(paths: Sequence[Path]) -> Transcript:
    """Alignments come last, so that writing them into a corpus does not change what it means."""
    alignments = []
    for path in sorted(paths, key=lambda path: TRANSCRIPT_SUFFIXES.index(path.suffix.lower())):
        if not (transcript := read_transcript(path)).is_alignment:
            return transcript
        alignments.append(transcript)
    return alignments[0]


def _utterances(sound: Path, speaker: str, transcript: Transcript) -> Iterator[Utterance]:
    """One for each cue or interval. Plain text is one utterance."""
    turns = [turn for turn in transcript.turns if without_tags(turn.text).strip()]
    if transcript.kind == "text" or not turns:
        yield Utterance(sound, speaker, transcript.text, transcript.name)
        return
    for turn in turns:
        span = max(turn.start or 0, 0), turn.end
        yield Utterance(sound, turn.speaker or speaker, turn.text, f"{transcript.name}:{turn.line}", span)
