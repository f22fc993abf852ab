"""Recordings at any depth, each beside a transcript of the same name."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from ..audio.files import sound_files
from ..lang.tags import without_tags
from .transcripts import TRANSCRIPT_SUFFIXES, parse_unchecked, transcript_lines
from .transcripts.tiers import Chosen, check_chosen, note_left_out
from .transcripts.turns import Transcript, Turn
from .utterance import Utterance, recording_name


def read_loose_files(folder: Path, tiers: Chosen = ()) -> list[Utterance]:
    """A recording's speaker is the first folder below `folder`. One with no transcript has no text."""
    texts = _transcripts_of_sounds(folder)
    return _read_all(texts if any(texts.values()) else {}, folder, tiers)


def read_sounds(path: Path, tiers: Chosen = ()) -> list[Utterance]:
    """One recording or a folder of them, which need have no transcript at all."""
    if path.is_dir():
        return _read_all(_transcripts_of_sounds(path), path, tiers)
    beside = [each for each in path.parent.iterdir() if each.stem == path.stem]
    return _read_all(
        {path: [each for each in beside if each.suffix.lower() in TRANSCRIPT_SUFFIXES]}, path.parent, tiers
    )


def _read_all(texts: Mapping[Path, Sequence[Path]], folder: Path, tiers: Chosen) -> list[Utterance]:
    utterances, transcripts = list[Utterance](), list[Transcript]()
    for sound, own in texts.items():
        parts = sound.relative_to(folder).parts
        speaker = parts[0] if parts[1:] else "unknown"
        if own:
            transcripts.append(_best_of(own, sound, tiers))
        utterances += _utterances(sound, speaker, transcripts[-1]) if own else [Utterance(sound, speaker, "")]
    check_chosen(tiers, transcripts, str(folder))
    note_left_out(transcripts, str(folder))
    return utterances


def _transcripts_of_sounds(folder: Path) -> dict[Path, list[Path]]:
    """An ELAN file has one recording: that of its own name, or else one in the corpus that it links."""
    texts, sounds = dict[Path, list[Path]](), sound_files(folder)
    for path in sorted(folder.rglob("*")):
        if path.suffix.lower() in TRANSCRIPT_SUFFIXES and not path.name.startswith(".") and path.is_file():
            texts.setdefault(path.with_suffix(""), []).append(path)
    found = {sound: texts.get(sound.with_suffix(""), []) for sound in sounds}
    by_stem, by_name = dict[Path, list[Path]](), dict[str, list[Path]]()
    for sound in sounds:
        by_stem.setdefault(sound.with_suffix(""), []).append(sound)
        by_name.setdefault(sound.name, []).append(sound)
    for path in (path for own in texts.values() for path in own if _is_elan(path)):
        if not (media := by_stem.get(path.with_suffix(""))):
            linked = [sound for name in _read(path, path, ()).media for sound in by_name.get(name, [])]
            beside = [sound for sound in linked if sound.parent == path.parent]
            media = [sound for sound in beside or linked if (beside or len(by_name[sound.name]) == 1)]
            media = [sound for sound in media if found.get(sound) == []]
        # A video often comes with its sound as a file of its own.
        for place, sound in enumerate(sorted(media, key=lambda sound: sound.suffix.lower() != ".wav")):
            if place:
                found.pop(sound, None)
            else:
                found[sound] = found.get(sound) or [path]
    return found


def _is_elan(path: Path) -> bool:
    return path.suffix.lower() == ".eaf"


def _read(path: Path, sound: Path, tiers: Chosen) -> Transcript:
    return parse_unchecked(transcript_lines(path), str(path), recording_name(sound), None, tiers)


def as_whole_recordings(utterances: Sequence[Utterance]) -> list[Utterance]:
    """Those that were cut from the transcript beside a recording become one again."""
    wholes = (
        Utterance(each.audio, each.speaker, "", str(each.listing)) if each.span and _is_beside(each) else each
        for each in utterances
    )
    return list({(each.audio, each.place, each.span, each.channel): each for each in wholes}.values())


def transcript_of(utterance: Utterance, tiers: Chosen = ()) -> Transcript:
    """With all its structure, if it has a file to itself."""
    if _is_beside(utterance) and utterance.place == str(utterance.listing):
        return _read(utterance.listing, utterance.audio, tiers)
    return Transcript(utterance.place, "text", [Turn(utterance.text, 1)])


def _is_beside(utterance: Utterance) -> bool:
    path = utterance.listing
    has_its_name = path.with_suffix("") == utterance.audio.with_suffix("")
    return _is_elan(path) or (path.suffix.lower() in TRANSCRIPT_SUFFIXES and has_its_name)


def _best_of(paths: Sequence[Path], sound: Path, tiers: Chosen) -> Transcript:
    """Alignments come last, so that writing them into a corpus does not change what it means."""
    others = []
    for path in sorted(paths, key=lambda path: TRANSCRIPT_SUFFIXES.index(path.suffix.lower())):
        transcript = _read(path, sound, tiers)
        if (transcript.tiers and transcript.turns) if tiers else not transcript.is_alignment:
            return transcript
        others.append(transcript)
    return others[0]


def _utterances(sound: Path, speaker: str, transcript: Transcript) -> Iterator[Utterance]:
    """One for each cue or interval. Plain text is one utterance."""
    turns = [turn for turn in transcript.turns if without_tags(turn.text).strip()]
    if transcript.kind == "text" or not turns:
        yield Utterance(sound, speaker, transcript.text, transcript.name)
        return
    for turn in turns:
        span = max(turn.start or 0, 0), turn.end
        yield Utterance(sound, turn.speaker or speaker, turn.text, f"{transcript.name}:{turn.line}", span)
