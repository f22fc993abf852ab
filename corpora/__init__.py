"""Corpus layouts, read into one record type."""

from pathlib import Path

from ..base.errors import SyllavoxError
from .librispeech import read_librispeech
from .table import find_table, read_corpus_table
from .utterance import Utterance


def read_corpus(path: Path) -> list[Utterance]:
    """The utterances of a table, a folder with `corpus.tsv`, or a LibriSpeech folder."""
    if not path.exists():
        raise SyllavoxError(f"{path}: no such file or directory")
    table = find_table(path) if path.is_dir() else path
    utterances = read_corpus_table(table) if table else read_librispeech(path)
    if not utterances:
        cause = "lists no utterances" if table else "holds neither corpus.tsv nor LibriSpeech .trans.txt files"
        raise SyllavoxError(f"{table or path}: {cause}")
    return utterances
