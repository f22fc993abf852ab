"""Drawing an alignment."""

from pathlib import Path

from ..asr.alignments import Alignment
from ..audio.files import Audio
from ..base.storage import check_new_file
from ..eval import plots
from .arguments import AnyPath
from .guard import guarded


@guarded
def plot_alignment(audio: Audio, alignment: Alignment, output: AnyPath, *, force: bool = False) -> None:
    """Draw the first half minute's spectrogram above its tiers, as `syllavox align --plot` does.

    It needs the extra `plot`.

    Parameters
    ----------
    audio : path or (samples, rate)
    alignment : Alignment
        From `Recognizer.align` for that sound.
    output : path
        The picture, whose extension gives its format.
    force : bool
        Replace `output` if it exists.

    Examples
    --------
    >>> alignment = syllavox.Recognizer().align("talk.wav", "Hello there, my friend! How are you this morning?")
    >>> syllavox.plot_alignment("talk.wav", alignment, "talk.png")
    """
    check_new_file(Path(output), force)
    plots.plot_alignment(audio, alignment, Path(output))
