"""Corpus layouts, read into one record type."""

from pathlib import Path

from ..base.errors import SyllavoxError
from .aishell import read_aishell
from .common_voice import find_common_voice_table, is_common_voice_table, read_common_voice
from .kaldi import read_kaldi
from .librispeech import read_librispeech
from .loose_files import read_loose_files
from .single_speaker import read_arctic, read_ljspeech
from .table import find_table, read_corpus_table
from .utterance import Utterance

_LAYOUTS = (read_kaldi, read_ljspeech, read_arctic, read_aishell, read_librispeech, read_loose_files)


def read_corpus(path: Path) -> list[Utterance]:
    """The utterances of a table, or of a folder in any layout that this package reads."""
    if not path.exists():
        raise SyllavoxError(f"{path}: no such file or directory")
    table = (find_table(path) or find_common_voice_table(path)) if path.is_dir() else path
    if table:
        utterances = read_common_voice(table) if is_common_voice_table(table) else read_corpus_table(table)
    else:
        utterances = next(filter(None, (read(path) for read in _LAYOUTS)), [])
    if not utterances:
        cause = "lists no utterances" if table else "holds no corpus.tsv, and is in no known corpus layout"
        raise SyllavoxError(f"{table or path}: {cause}")
    return utterances
