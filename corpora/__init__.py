"""Corpus layouts, read into one record type."""

from contextlib import suppress
from pathlib import Path

from ..audio.files import EXTENSIONS, sound_files
from ..base.errors import SyllavoxError, UntranscribedError
from ..base.guard import note_inputs
from ..base.tables import is_table
from ..base.textfiles import read_lines
from .aishell import read_aishell
from .common_voice import find_common_voice_table, is_common_voice_table, read_common_voice
from .kaldi import read_kaldi
from .librispeech import read_librispeech
from .listings import filled_lines, listing_kind, parse_listing, utterances_of
from .loose_files import read_loose_files, read_sounds
from .single_speaker import read_arctic, read_ljspeech
from .table import COLUMNS, find_table, read_corpus_table, read_manifest_folder
from .transcripts.tiers import Chosen
from .utterance import KALDI_FILES, Utterance, files_of

_TABLES = (".tsv", ".csv", ".scp")
_LAYOUTS = (
    read_kaldi,
    read_ljspeech,
    read_arctic,
    read_aishell,
    read_librispeech,
    read_loose_files,
    read_manifest_folder,
)


def read_corpus(path: Path, tiers: Chosen = ()) -> list[Utterance]:
    """The utterances of a table or listing, or of a folder in any layout that this package reads."""
    if not path.exists():
        raise SyllavoxError(f"{path}: no such file or directory")
    if path.is_file() and path.suffix.lower() in EXTENSIONS:
        raise UntranscribedError(f"{path}: is a recording, not a corpus")
    table = (find_table(path) or find_common_voice_table(path)) if path.is_dir() else path
    if tiers:  # which only loose files have
        table, utterances = None, read_loose_files(path, tiers)
    else:
        utterances = _read_file(table) if table else next(filter(None, (read(path) for read in _LAYOUTS)), [])
    if not (utterances or table) and _holds_bare_sounds(path):
        raise UntranscribedError(f"{path}: holds recordings, but no corpus.tsv and no transcripts beside them")
    if not utterances:
        cause = "lists no utterances" if table else "holds no corpus.tsv, and is in no known corpus layout"
        raise SyllavoxError(f"{table or path}: {cause}")
    note_inputs(files_of(utterances))
    return utterances


def read_recordings(path: Path, tiers: Chosen = ()) -> list[Utterance]:
    """Like `read_corpus`, but it also takes one recording, and a folder of them with no transcripts."""
    with suppress(UntranscribedError):
        return read_corpus(path, tiers)
    note_inputs(files_of(utterances := read_sounds(path, tiers)))
    return utterances


def _holds_bare_sounds(path: Path) -> bool:
    """A table that was not recognised may be their text, which must not be passed over."""
    return (
        path.is_dir() and bool(sound_files(path)) and not any(each.suffix.lower() in _TABLES for each in path.iterdir())
    )


def _read_file(path: Path) -> list[Utterance]:
    if path.suffix.lower() in (".eaf", ".textgrid"):
        raise SyllavoxError(f"{path}: is one recording's transcript; as a corpus, give the folder that holds both")
    if path.name in KALDI_FILES and path.with_name("wav.scp").is_file():
        return read_kaldi(path.parent)
    if is_common_voice_table(path):
        return read_common_voice(path)
    if path.is_file() and path.suffix.lower() not in (".tsv", ".csv"):
        lines = list(read_lines(path))
        kind = None if is_table(lines, COLUMNS, ("text",)) else listing_kind(filled_lines(lines, path), path)
        if kind and kind != "ctm":
            return utterances_of(parse_listing(filled_lines(lines, path), kind), path)
    return read_corpus_table(path)
