"""The two ways to turn an uploaded file into text, each giving it whole or as it grows."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ..asr.recognizer import Recognizer
from ..asr.results import Result, Transcription, Word
from ..asr.transcriber import Job, Transcriber
from ..audio.files import open_source
from ..base.progress import track

Part = tuple[Word, ...] | Transcription  # more words; and last of all, the result

_WHOLE_SECONDS = 60  # a shorter file is decoded in about a second, so streaming it would gain nothing
_CLAUSE_END = re.compile(r"[\n;，、；。]|[,:](?!\d)|[.?!](?:\s|$)")
_LONGEST_TERM = 3  # words


@dataclass(frozen=True)
class Decoding:
    recognizer: Recognizer
    punctuate: bool

    def whole(self, path: Path) -> Transcription:
        return self._with_language(self.recognizer.decode(path, punctuate=self.punctuate))

    def in_parts(self, path: Path, seconds: float) -> Iterator[Part]:
        if seconds <= _WHOLE_SECONDS:
            yield (result := self.whole(path)).words
            yield result
            return
        with open_source(path) as source:
            stream = self.recognizer.stream(source.rate, partials=False, punctuate=self.punctuate)
            for block in source.blocks:
                yield from (update.words for update in track(stream.feed(block), "decoding"))
            yield from (update.words for update in stream.finish())
        yield self._with_language(stream.result)

    def _with_language(self, result: Result) -> Transcription:
        return Transcription(result.duration, result.nbest, self.recognizer.language)


@dataclass(frozen=True)
class Transcribing:
    transcriber: Transcriber
    language: str | None
    terms: list[str] | None

    def whole(self, path: Path) -> Transcription:
        return self.transcriber.transcribe(path, language=self.language, words=self.terms)

    def in_parts(self, path: Path, seconds: float) -> Iterator[Part]:
        job, sent = Job(self.transcriber, path, self.language, self.terms), 0
        for _ in job.passages():
            # The last word waits, since the next segment may take its full stop away.
            yield (words := tuple(job.words[sent:-1]))
            sent += len(words)
        yield tuple(job.words[sent:])
        yield job.result


Hearing = Decoding | Transcribing


def terms_in(prompt: str) -> list[str]:
    """The items of a list. Clients also send sentences, and of those only the names count."""
    clauses = [words for clause in _CLAUSE_END.split(prompt) if (words := clause.strip(" #").split())]
    is_list, terms = all(len(words) <= _LONGEST_TERM for words in clauses), list[str]()
    for words in clauses:
        if is_list:
            terms.append(" ".join(words))
        else:
            names = (word for place, word in enumerate(words) if word[place == 0 :] != word[place == 0 :].lower())
            terms += (name.strip("\"'()") for name in names if name.partition("'")[0] != "I")
    return [term for term in terms if any(map(str.isalnum, term))]
