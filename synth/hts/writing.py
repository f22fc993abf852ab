"""Writing an `.htsvoice`, and labels that its questions can read."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...base.storage import replacing
from ...hmm.streams import TiedGaussians
from ...hmm.trees import Forest
from ..contexts import PAUSE_NAME, Labeller, Labels
from ..model import F0, SPECTRUM, VoiceModel
from .reading import LOG_FULL_SCALE

Patterns = Callable[[int, list[int]], list[str]]  # for a factor and the values that answer yes

_STREAM_NAMES = {SPECTRUM: "MCP", F0: "LF0"}


def label_lines(labels: Labels) -> list[str]:
    """Five phones, for people to read, then `/factor:value` for each factor."""
    names = ["x", "x", *labels.names, "x", "x"]
    return [
        "{}^{}-{}+{}={}".format(*names[unit : unit + 5]) + "".join(f"/{f}:{value}" for f, value in enumerate(row)) + "/"
        for unit, row in enumerate(labels.contexts.tolist())
    ]


def write_hts_voice(model: VoiceModel, path: Path) -> None:
    """The spectrum, F0 and durations of a mel-cepstral voice's phones."""
    labeller = model.labeller

    def patterns(factor: int, values: list[int]) -> list[str]:
        if isinstance(labeller, Labeller):
            return [f"*/{factor}:{value}/*" for value in values]
        return list(labeller.factors[factor])

    durations = model.phones.durations
    durations = replace(durations, means=durations.means / model.style.rate)
    sections = {
        key: [part] for key, part in zip(("DURATION_PDF", "DURATION_TREE"), _tied(durations, patterns), strict=True)
    }
    settings: dict[str, object] = {}
    for stream, name in _STREAM_NAMES.items():
        tied, windows = model.phones.streams[stream], model.windows(stream)
        if stream == SPECTRUM:
            tied = replace(tied, means=tied.means + LOG_FULL_SCALE * (np.arange(tied.means.shape[1]) == 0))
        variance = model.global_variances.get(stream) if model.style.sharpening == "gv" else None
        settings |= {
            f"VECTOR_LENGTH[{name}]": tied.means.shape[1] // len(windows),
            f"IS_MSD[{name}]": int(stream == F0),
            f"NUM_WINDOWS[{name}]": len(windows),
            f"USE_GV[{name}]": int(variance is not None),
            f"OPTION[{name}]": f"ALPHA={model.spectrum.alpha}" if stream == SPECTRUM else "",
        }
        taps = (np.trim_zeros(window).tolist() for window in windows)
        sections[f"STREAM_WIN[{name}]"] = [f"{len(each)} {' '.join(map(str, each))}\n".encode() for each in taps]
        for kind, each in (("STREAM", tied), ("GV", variance)):
            if each:
                sections[f"{kind}_PDF[{name}]"], sections[f"{kind}_TREE[{name}]"] = ([p] for p in _tied(each, patterns))
    data, positions = b"", {}
    for key, parts in sections.items():
        spans = []
        for part in parts:
            spans.append(f"{len(data)}-{len(data) + len(part) - 1}")
            data += part
        positions[key] = ",".join(spans)
    blocks: dict[str, Mapping[str, object]] = {
        "GLOBAL": _global_settings(model),
        "STREAM": settings,
        "POSITION": positions,
        "DATA": {},
    }
    header = "".join(
        f"[{block}]\n" + "".join(f"{key}:{value}\n" for key, value in fields.items())
        for block, fields in blocks.items()
    )
    with replacing(path) as scratch:
        scratch.write_bytes(header.encode() + data)


def _global_settings(model: VoiceModel) -> dict[str, object]:
    labeller = model.labeller
    if isinstance(labeller, Labeller):
        pauses, label_format = [f"*-{PAUSE_NAME}+*"], f"SYLLAVOX_{labeller.language.code.upper()}"
    else:
        pauses, label_format = list(labeller.pauses), labeller.format or "HTS_TTS"
    return {
        "HTS_VOICE_VERSION": "1.0",
        "SAMPLING_FREQUENCY": model.sample_rate,
        "FRAME_PERIOD": model.shift,
        "NUM_STATES": model.phones.state_count,
        "NUM_STREAMS": len(_STREAM_NAMES),
        "STREAM_TYPE": ",".join(_STREAM_NAMES.values()),
        "FULLCONTEXT_FORMAT": label_format,
        "FULLCONTEXT_VERSION": "1.0",
        "GV_OFF_CONTEXT": _quoted(pauses),
        "COMMENT": "",
    }


def _quoted(patterns: list[str]) -> str:
    return ",".join(f'"{pattern}"' for pattern in patterns)


def _tied(tied: TiedGaussians, patterns: Patterns) -> tuple[bytes, bytes]:
    """The Gaussians, tree by tree, and the trees."""
    forest = tied.forest.trimmed()
    lines = [
        f"QS q{number} {{ {_quoted(patterns(factor, np.flatnonzero(members).tolist()))} }}"
        for number, (factor, members) in enumerate(zip(*forest.questions, strict=True))
    ]
    leaves = [_write_tree(forest, tree, lines) for tree in range(forest.tree_count)]
    rows = np.column_stack([tied.means, tied.variances, *([] if tied.weights is None else [tied.weights])])
    counts = np.array(list(map(len, leaves)), "<u4")
    return counts.tobytes() + rows[np.concatenate(leaves)].astype("<f4").tobytes(), "\n".join([*lines, ""]).encode()


def _write_tree(forest: Forest, tree: int, lines: list[str]) -> list[int]:
    """Add a tree to `lines`, and give its leaves in the order in which it numbers them."""
    leaves: list[int] = []
    inner: list[int] = []

    def name(node: int) -> str:
        if forest.asked[node] >= 0:
            inner.append(node)
            return str(1 - len(inner))
        leaves.append(forest.answers[node, 0])
        return f'"s{tree + 2}_{len(leaves)}"'

    root = name(tree)
    rows = [
        f"{-number} q{forest.asked[node]} {name(forest.answers[node, 0])} {name(forest.answers[node, 1])}"
        for number, node in enumerate(inner)
    ]
    lines += ["", f"{{*}}[{tree + 2}]", *(["{", *rows, "}"] if rows else [root])]
    return leaves
