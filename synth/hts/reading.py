"""Reading an `.htsvoice`: a text header, then trees as text and Gaussians as little-endian floats."""

import re
from pathlib import Path

import numpy as np

from ...base.errors import SyllavoxError
from ...base.storage import require
from ...hmm.streams import TiedGaussians
from ...hmm.trees import Forest, Questions
from ..model import F0, LOW_PASS, MAX_STATES, SPECTRUM, Style, UnitModels, VoiceModel
from ..spectra import Spectrum
from .labels import LabelQuestions
from .question_file import parse_question

MAGIC = b"[GLOBAL]"
LOG_FULL_SCALE = float(np.log(32_768))  # hts_engine's filter gives 16-bit samples

_LEAST_VARIANCE = 1e-19  # a fixed value is stored with a variance of 0
_TREE = re.compile(r"\{\*\}\[\d+\]")


def read_hts_voice(path: Path, content: bytes) -> VoiceModel:
    try:
        return _Reader(path, content).voice()
    except (ValueError, LookupError, OverflowError) as error:
        raise SyllavoxError(f"{path}: cut off or damaged ({str(error)[:60]}); copy the voice again") from error


class _Reader:
    def __init__(self, path: Path, content: bytes) -> None:
        head, self._data = re.split(rb"\[DATA\]\r?\n", content, maxsplit=1)
        self._header = dict(line.partition(":")[::2] for line in head.decode(errors="replace").splitlines())
        self._path = path
        self._factors: dict[tuple[str, ...], int] = {}

    def voice(self) -> VoiceModel:
        header = self._header
        rate, shift, states = (int(float(header[key])) for key in ("SAMPLING_FREQUENCY", "FRAME_PERIOD", "NUM_STATES"))
        require(8_000 <= rate <= 192_000 and rate / 1_000 <= shift <= rate / 20 and 0 < states <= MAX_STATES, "header")
        names = dict(zip((SPECTRUM, F0, LOW_PASS), header["STREAM_TYPE"].split(","), strict=False))
        options = dict(each.partition("=")[::2] for each in header.get(f"OPTION[{names[SPECTRUM]}]", "").split(","))
        if float(options.get("GAMMA", 0)) or header["STREAM_TYPE"].count(",") > 2:
            raise SyllavoxError(f"{self._path}: only mel-cepstral voices of 2 or 3 streams are read; use hts_engine")
        sizes = {stream: int(header[f"VECTOR_LENGTH[{name}]"]) for stream, name in names.items()}
        require(sizes[F0] == 1 and 0 < sizes.get(LOW_PASS, 1) < 256, "stream sizes")
        streams, windows, variances = {}, {}, {}
        for stream, name in names.items():
            windows[stream] = self._windows(name)
            require(int(header[f"IS_MSD[{name}]"]) == (stream == F0), "streams")
            streams[stream] = self._tied(
                "STREAM", f"[{name}]", states, sizes[stream] * len(windows[stream]), stream == F0
            )
            if int(header[f"USE_GV[{name}]"]):
                variances[stream] = self._tied("GV", f"[{name}]", 1, sizes[stream])
                require((variances[stream].means >= 0).all(), "global variance")
        streams[SPECTRUM].means[:, 0] -= LOG_FULL_SCALE
        phones = UnitModels(self._tied("DURATION", "", 1, states), streams)
        pauses = tuple(re.findall(r'"([^"]*)"', header.get("GV_OFF_CONTEXT", "")))
        return VoiceModel(
            LabelQuestions(tuple(self._factors), pauses, header.get("FULLCONTEXT_FORMAT", "")),
            Spectrum("mcep", sizes[SPECTRUM] - 1, float(options.get("ALPHA", 0)), rate),
            phones,
            variances,
            None,
            Style("mixed" if LOW_PASS in streams else "pulse"),
            hts_shift=shift,
            hts_windows=windows,
        )

    def _section(self, span: str) -> bytes:
        first, last = map(int, span.split("-"))
        require(0 <= first <= last < len(self._data), "length")
        return self._data[first : last + 1]

    def _windows(self, name: str) -> np.ndarray:
        sections = map(self._section, self._header[f"STREAM_WIN[{name}]"].split(","))
        rows = [np.array(section.split()[1:], float) for section in sections]
        width = max(map(len, rows))
        require(len(rows) <= 5 and width <= 11 and all(len(row) % 2 for row in rows), "windows")
        require(rows[0].tolist() == [1] and all((np.abs(row) < 100).all() for row in rows), "windows")
        return np.array([np.pad(row, (width - len(row)) // 2) for row in rows])

    def _tied(self, kind: str, name: str, trees: int, size: int, multi_space: bool = False) -> TiedGaussians:
        packed = self._section(self._header[f"{kind}_PDF{name}"])
        counts = np.frombuffer(packed, "<u4", trees).astype(int)
        rows = np.frombuffer(packed, "<f4", offset=4 * trees).reshape(counts.sum(), 2 * size + multi_space)
        require(np.isfinite(rows).all(), "Gaussians")
        forest, leaves = self._forest(self._section(self._header[f"{kind}_TREE{name}"]).decode(), counts)
        rows = rows[leaves].astype(float)
        variances = np.maximum(rows[:, size : 2 * size], _LEAST_VARIANCE)
        return TiedGaussians(forest, rows[:, :size].copy(), variances, rows[:, -1] if multi_space else None)

    def _forest(self, text: str, counts: np.ndarray) -> tuple[Forest, list[int]]:
        """The trees, and the Gaussian of each leaf."""
        preamble, *bodies = _TREE.split(text)
        require(len(bodies) == len(counts), "number of trees")
        questions = dict(filter(None, map(parse_question, preamble.splitlines())))
        tables, nodes = [], []
        for tree, body in enumerate(bodies):
            words = [word.strip('"') for word in body.split() if word not in "{}"]
            tables.append({words[at]: words[at + 1 : at + 4] for at in range(0, len(words) - 3, 4)})
            nodes.append((tree, words[0]))
        asked, answers, leaves = [], [], list[int]()
        for tree, node in nodes:
            # Taking each row out as it is met leaves no way round a loop.
            if row := tables[tree].pop(node, None):
                asked.append(self._factors.setdefault(questions[row[0]], len(self._factors)))
                answers.append((len(nodes), len(nodes) + 1, len(nodes)))
                nodes.extend([(tree, row[1]), (tree, row[2])])
            else:
                number = int(node.rpartition("_")[2])
                require(0 < number <= counts[tree], "leaf")
                asked.append(-1)
                answers.append((len(leaves),) * 3)
                leaves.append(counts[:tree].sum() + number - 1)
        yes_or_no = Questions.of([(factor, [1]) for factor in range(len(self._factors))])
        return Forest(yes_or_no, np.array(asked, np.int32), np.array(answers, np.int32)), leaves
