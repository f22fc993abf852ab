"""What every live protocol shares: a client's sound on one clock, and the session that answers its messages."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Generic, TypeVar

from ...asr.streaming import Stream, Update
from ...base.progress import interruptible
from ..errors import ApiError

Message = TypeVar("Message")
Answer = TypeVar("Answer")

_PIECES_PER_SECOND = 2  # between which a long message gives way to other clients


class Listener:
    """Takes 16-bit samples. Its clock and its words' times run on when one stream takes over from another."""

    def __init__(self, most_seconds: float) -> None:
        self.stream: Stream | None = None
        self.seconds, self.is_behind = 0.0, False
        self._most_seconds, self._last_second, self._start, self._rate = most_seconds, most_seconds, 0.0, 0

    def renew_limit(self) -> None:
        self._last_second = self.seconds + self._most_seconds

    def start(self, stream: Stream, rate: int) -> None:
        self.stream, self._start, self._rate = stream, self.seconds, rate

    def feed(self, data: bytes) -> Iterator[Update]:
        assert self.stream
        size = 2 * (self._rate // _PIECES_PER_SECOND)
        for first in interruptible(range(0, len(data), size)):
            piece = data[first : first + size]
            self.pass_over(len(piece) / 2 / self._rate)
            self.stream.is_behind = self.is_behind or len(data) - first > 2 * size
            yield from map(self._on_the_clock, self.stream.feed(piece))

    def pass_over(self, seconds: float) -> None:
        self.check_room(seconds)
        self.seconds += seconds

    def check_room(self, seconds: float) -> None:
        if self.seconds + seconds > self._last_second:
            message = f"the stream is over the limit of {self._most_seconds / 60:g} minutes"
            raise ApiError(413, message, code="audio_too_long")

    def flush(self) -> list[Update]:
        """Ends the utterance that is going on."""
        return list(map(self._on_the_clock, self.stream.flush() if self.stream else []))

    def finish(self) -> list[Update]:
        """Ends the stream too."""
        stream, self.stream = self.stream, None
        return list(map(self._on_the_clock, stream.finish() if stream else []))

    def _on_the_clock(self, update: Update) -> Update:
        words = (replace(word, start=self._start + word.start, end=self._start + word.end) for word in update.words)
        return replace(update, words=tuple(words))


class Session(ABC, Generic[Message, Answer]):
    """One client's side of a protocol. Its answers are made in worker threads, and sent as they come."""

    listener: Listener
    has_ended = False

    def greeting(self) -> Iterable[Answer]:
        return ()

    @abstractmethod
    def answer(self, message: Message) -> Iterator[Answer]:
        """An exception ends the conversation."""

    @abstractmethod
    def last_words(self) -> Iterator[Answer]:
        """What has been heard and not sent, for when the connection must close."""

    @abstractmethod
    def complaint(self, error: ApiError) -> Answer: ...
