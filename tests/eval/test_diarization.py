import json
import warnings

import numpy as np
import pytest
from support import count_refusals

from syllavox import Span
from syllavox.eval.diarization import read_rttm, score_turns

RTTM = ";; a note\nSPKR-INFO a 1 <NA> <NA> <NA> unknown ann <NA> <NA>\nSPEAKER a 1 0 4 <NA> <NA> ann <NA> <NA>\n"


def random_turns(random, speakers):
    """One speaker's turns never overlap each other."""
    edges = (np.sort(random.uniform(0, 60, 2 * random.integers(1, 7))).reshape(-1, 2) for _ in range(speakers))
    return [Span(f"s{speaker}", *pair) for speaker, own in enumerate(edges) for pair in own.tolist()]


@pytest.mark.parametrize(("collar", "overlap"), [(0.25, False), (0, True), (0.25, True), (0, False)])
def test_the_error_rate_is_pyannotes(collar, overlap):
    from pyannote.core import Annotation, Segment
    from pyannote.metrics.diarization import DiarizationErrorRate

    def annotation(turns):
        made = Annotation()
        for track, turn in enumerate(turns):
            made[Segment(turn.start, turn.end), track] = turn.text
        return made

    random = np.random.default_rng(0)
    for _ in range(20):
        said, heard = (random_turns(random, random.integers(1, 4)) for _ in range(2))
        with warnings.catch_warnings(action="ignore"):  # that no scored regions were given
            metric = DiarizationErrorRate(collar=2 * collar, skip_overlap=not overlap)
            theirs = metric(annotation(said), annotation(heard), detailed=True)
        ours = score_turns(said, heard, collar, overlap)
        assert [ours.speech, ours.missed, ours.false_alarm, ours.confusion, ours.der] == pytest.approx(
            [
                theirs[name]
                for name in ("total", "missed detection", "false alarm", "confusion", "diarization error rate")
            ],
            abs=1e-4,
        )


def test_the_command_pairs_recordings_by_name(cli, tmp_path):
    (tmp_path / "said").mkdir()
    (tmp_path / "said" / "a.rttm").write_text(RTTM)
    (tmp_path / "said" / "b.RTTM").write_text(RTTM.replace(" a ", " b "), "utf-16")
    (tmp_path / "heard").write_text("SPEAKER b 1 0 3 <NA> <NA> x <NA> <NA>\nSPEAKER b 1 3 1 <NA> <NA> y <NA> <NA>\n")
    run = cli("score", tmp_path / "said", tmp_path / "heard", "--collar", 0, "--json")
    assert json.loads(run.out) == {"speech": 8, "missed": 4, "false_alarm": 0, "confusion": 1, "der": 5 / 8}
    assert (
        "lacks 1 recording" in run.err
        and "'a' is not in" in cli("score", tmp_path / "heard", tmp_path / "said").errors[0]
    )
    assert count_refusals(tmp_path / "said" / "a.rttm", read_rttm) > 10
