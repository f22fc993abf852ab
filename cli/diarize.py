"""`syllavox diarize`."""

from pathlib import Path
from typing import Annotated

import typer

from . import batch, options
from .inputs import EACH, expanded, selected


def diarize(
    context: typer.Context,
    audio: Annotated[list[str], typer.Argument(metavar="AUDIO...", help="Sound files or folders.")],
    output: options.Output = None,
    speaker_count: options.SpeakerCount = None,
    speaker_samples: options.SpeakerSamples = None,
    track: options.Track = None,
    channel: options.Channel = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    force: options.Force = False,
    resume: options.Resume = False,
) -> None:
    """Find who speaks when, in any language. Prints RTTM."""
    from ..api.diarization import speech_finder
    from ..asr.channels import as_speakers

    names = list(expanded(audio))
    targets = batch.targets_of(names, output, "rttm", into_folder=names != audio)
    names, targets = batch.left_to_do(names, targets, map(Path, names), force, resume)
    labelling, recognizer = options.speaker_options(context, is_implied=True), speech_finder()

    def work(name: str, path: str, threads: int) -> str:
        results = [recognizer.decode(each, jobs=threads, **labelling) for each in selected(path, track, channel)]
        return (as_speakers(results) if channel == EACH else results[0]).format("rttm", name)

    batch.write_all(batch.work_through(names, work, options.jobs_of(context), all(targets)), targets)
