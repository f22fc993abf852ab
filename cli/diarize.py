"""`syllavox diarize`."""

from typing import Annotated

import typer

from . import batch, options
from .inputs import channels_for, expanded, sound_of
from .resuming import Checkpoints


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
    from ..base.storage import check_extension

    names = list(expanded(audio))
    targets = batch.targets_of(names, output, "rttm", into_folder=names != audio[:1])
    for target in filter(None, targets):
        check_extension(target, (".rttm", ".txt"))
    names, targets = batch.left_to_do(names, targets, force, resume)
    labelling, recognizer = options.speaker_options(context, is_implied=True), speech_finder()
    checkpoints = Checkpoints(names, targets, context.params)

    def work(name: str, path: str, threads: int) -> str:
        with checkpoints.keeping(name, sound := sound_of(path, track, channel)):
            result = recognizer.decode(sound, jobs=threads, channels=channels_for(channel), **labelling)
        return result.format("rttm", name)

    with checkpoints.reported():
        batch.write_all(batch.work_through(names, work, options.jobs_of(context), all(targets)), targets)
