"""The checkpoint beside a long recording's output, and what is said of it when a run stops or carries on."""

import hashlib
import logging
import os
import signal
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..api.guard import input_files
from ..base.errors import naming_file
from ..base.times import clock_time

if TYPE_CHECKING:
    from ..asr.search.checkpoints import Checkpoint
    from ..audio.files import Audio

_NO_EFFECT_ON_WORDS = ("audio", "output", "chosen_format", "line_width", "reading_speed", "jobs", "force", "resume")
_SHORT_SECONDS = 60  # so little is soon done again

log = logging.getLogger(__name__)


def checkpoint_path(target: Path) -> Path:
    return target.resolve().with_name(f".{target.resolve().name}.checkpoint")


def is_done(target: Path) -> bool:
    """An output that is older than its checkpoint is one that the stopped run was to replace."""
    kept = checkpoint_path(target)
    return target.is_file() and not (kept.is_file() and kept.stat().st_mtime_ns > target.stat().st_mtime_ns)


def remove_checkpoint(target: Path) -> None:
    with suppress(OSError):  # most have none, and a name may be too long to have one
        checkpoint_path(target).unlink()


class Checkpoints:
    """Those of one run. `options` are all that the words may depend on, beside the sound."""

    def __init__(self, names: Sequence[str], targets: Sequence[Path | None], options: Mapping[str, Any]) -> None:
        from ..base.workspace import digest, file_stamps

        # A cluster's workers may not see the output's folder.
        self._targets = {} if options.get("scheduler") else dict(zip(names, targets, strict=True))
        own = {name: value for name, value in sorted(options.items()) if name not in _NO_EFFECT_ON_WORDS}
        files = filter(os.path.isfile, input_files(own))
        self._key = digest(own, sorted(file_stamps(files))) if any(self._targets.values()) else ""
        self._used: dict[str, Checkpoint] = {}

    def keeping(self, name: str, sound: "Audio") -> AbstractContextManager[None]:
        from ..asr.search.checkpoints import keeping

        return keeping(self._checkpoint(name, sound))

    def _checkpoint(self, name: str, sound: "Audio") -> "Checkpoint | None":
        from ..asr.search.checkpoints import Checkpoint
        from ..audio.damage import unreported
        from ..audio.files import open_source

        if not (target := self._targets.get(name)) or name == "-":
            return None
        with naming_file(name):
            if not Path(name).is_file():
                return None
            with unreported(), open_source(sound) as source:
                if source.seconds is not None and source.seconds <= _SHORT_SECONDS:
                    return None
            with Path(name).open("rb") as file:
                key = self._key + hashlib.file_digest(file, "sha256").hexdigest()
        self._used[name] = checkpoint = Checkpoint(checkpoint_path(target), key)
        if kept := _kept(checkpoint):
            log.info(f"{name}: carrying on from a checkpoint, which holds {kept}")
        elif checkpoint.path.exists() and not checkpoint.read():
            log.info(f"{name}: the checkpoint was made with other sound or options; starting again")
            remove_checkpoint(target)
        return checkpoint

    @contextmanager
    def reported(self) -> Iterator[None]:
        """At the end, says which are left."""
        try:
            yield
        finally:
            for name, checkpoint in list(self._used.items()):
                if kept := _kept(checkpoint):
                    log.info(f"{name}: stopped; {checkpoint.path} keeps {kept}; add --resume to carry on")


def _kept(checkpoint: "Checkpoint") -> str:
    from ..asr.search.checkpoints import reached

    seconds = {channel: reached(outcomes) for channel, outcomes in checkpoint.read().items()}
    return " and ".join(
        f"the words up to {clock_time(end)}" + f" of channel {channel}" * bool(channel)
        for channel, end in seconds.items()
        if end
    )


@contextmanager
def stopping(is_stopped: threading.Event) -> Iterator[None]:
    """A plain kill acts as Ctrl-C does. Both reach only the main thread, so they set an event for the others."""

    def stop(*_: object) -> None:
        is_stopped.set()
        raise KeyboardInterrupt

    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    before = {each: signal.signal(each, stop) for each in numbers if signal.getsignal(each) != signal.SIG_IGN}
    try:
        yield
    finally:
        is_stopped.set()
        for number, handler in before.items():
            signal.signal(number, handler)
