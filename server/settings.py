"""What a server offers, to whom, and within which limits."""

import ipaddress
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..base.parallel import available_cores


@dataclass(frozen=True)
class Limits:
    upload_bytes: int = 256 << 20
    json_bytes: int = 1 << 20  # of a JSON body
    message_bytes: int = 16 << 20  # of live sound; OpenAI's Realtime API takes 15 MB
    waiting_bytes: int = 512 << 20  # of all the live sound that has been read ahead
    seconds: float = 2 * 3_600  # of an upload's sound, and of a live stream
    spoken_characters: int = 20_000
    transcript_bytes: int = 1 << 20
    edited_bytes: int = 8 << 20  # of a transcript that the page sends back, with its times
    phrases: int = 2_000
    prompt_characters: int = 10_000
    queue: int = 16  # requests that wait for a thread
    streams: int = 16
    connections: int = 128
    idle_seconds: float = 60  # for which a client may neither send nor read
    header_seconds: float = 15  # for a request's head to arrive
    silent_stream_seconds: float = 1_800  # a live client may send nothing while nobody speaks
    lag_seconds: float = 30  # by which a live stream may fall behind


@dataclass(frozen=True)
class Settings:
    models: Sequence[str] = ("en", "ko", "zh")
    voices: Sequence[str] = ("en", "en-male", "ko", "zh", "de")
    host: str = "127.0.0.1"
    api_key: str | None = None
    allowed_hosts: Sequence[str] = ()
    allowed_origins: Sequence[str] = ()
    raw_rate: int = 16_000  # of a live stream that does not give its own
    jobs: int = field(default_factory=available_cores)
    limits: Limits = Limits()
    decode_only: bool = False  # with the search alone, and no writer
    whisper: str | None = None  # the writers' checkpoints, as for `transcribe`
    parakeet: str | None = None
    wake_words: Sequence[str] = ()
    encoder: Path | None = None  # in place of the download that a large model needs
    detects_telephone: bool = True  # a live stream that gives no rate may be at 8 kHz too
    pause: float = 0.5  # seconds that end an utterance of a live stream


def address_of(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host.strip("[]"))
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    return address.is_loopback if (address := address_of(host)) else host.lower() == "localhost"
