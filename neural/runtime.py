"""Running a network in ONNX Runtime. The graph is built here from the weights, so no file holds a program."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .network import (
    HEAD,
    HEAD_SIZE,
    KERNEL_FRAMES,
    LANGUAGE_HEAD,
    SPEAKER_HEAD,
    SPEAKER_LAYER,
    EncoderShape,
    HeadShape,
    Weights,
    block_dilation,
    sinusoids,
)
from .onnx_format import Node, serialized_model
from .spectrogram import STRIDE

_CONTRIB = "com.microsoft"
_END = np.iinfo(np.int64).max
_MOST_POSITIONS = 1_500  # that Whisper has met
_MAX_MESSAGE_BYTES = 1 << 30  # protocol buffers stop at 2 GB, which Whisper large passes


def inference_session(model: bytes, external: Weights | None = None) -> Any:
    import onnxruntime

    onnxruntime.disable_telemetry_events()  # on Windows, and if it was imported before us
    options = onnxruntime.SessionOptions()
    # Threads are ours to hand out, and inputs differ in length, so there is no allocation pattern to learn.
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.enable_mem_pattern, options.log_severity_level = False, 3
    if external:
        values = [onnxruntime.OrtValue.ortvalue_from_numpy(np.ascontiguousarray(each)) for each in external.values()]
        options.add_external_initializers(list(external), values)  # the session copies them
    return onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])


class Runtime:
    """Gives the bottleneck, or the tapped layers if the weights have no head. It may run in several threads at once.

    If the weights have heads for speakers or languages too, their outputs follow in the same rows.
    """

    def __init__(self, weights: Weights, taps: Sequence[int], calibrating: bool = False) -> None:
        graph, self.shape = _Graph(weights), EncoderShape.of(weights)
        output = tapped = graph.encoder(self.shape, taps)
        if f"{HEAD}input.weight" in weights:
            output = graph.head(HeadShape.of(weights), tapped)
        if f"{SPEAKER_HEAD}input.weight" in weights:
            output = graph.with_head(output, SPEAKER_HEAD, graph.normalised_layer(SPEAKER_LAYER, self.shape.width))
        if f"{LANGUAGE_HEAD}input.weight" in weights:
            output = graph.with_head(output, LANGUAGE_HEAD, tapped)
        self._layer_inputs = graph.layer_inputs if calibrating else {}
        outputs = [output, *self._layer_inputs.values()]
        self._session = graph.session(["spectrogram", "positions"], outputs)
        self._positions = sinusoids(0, self.shape.width)

    def run(self, spectrogram: np.ndarray) -> np.ndarray:
        """One row for every `STRIDE` frames of `spectrogram`."""
        return self._outputs(spectrogram)[0]

    def layer_inputs(self, spectrogram: np.ndarray) -> dict[str, np.ndarray]:
        """What each linear layer and norm of a `calibrating` runtime reads."""
        return dict(zip(self._layer_inputs, self._outputs(spectrogram)[1:], strict=True))

    def input_peaks(self, spectrograms: Iterable[np.ndarray]) -> dict[str, np.ndarray]:
        """For each linear layer, the largest size of each input."""
        peaks: dict[str, np.ndarray] = {}
        for layers in map(self.layer_inputs, spectrograms):
            peaks = {name: np.maximum(peaks.get(name, 0), np.abs(each).max(axis=0)) for name, each in layers.items()}
        return {name: peak for name, peak in peaks.items() if not name.endswith("norm")}

    def _outputs(self, spectrogram: np.ndarray) -> list[np.ndarray]:
        frames, positions = len(spectrogram) // STRIDE, self._positions
        if len(positions) < frames:
            positions = self._positions = sinusoids(2 * frames, self.shape.width)
        outputs = self._session.run(None, {"spectrogram": spectrogram[None], "positions": positions[None, :frames]})
        return [output[0] for output in outputs]


class HeadRuntime:
    """A head alone, for when its encoder has been run elsewhere."""

    def __init__(self, weights: Weights) -> None:
        graph = _Graph(weights)
        self._session = graph.session(["tapped"], [graph.head(HeadShape.of(weights), "tapped")])

    def run(self, tapped: Sequence[np.ndarray]) -> np.ndarray:
        """From the outputs of the layers that it reads."""
        centred = [each - each.mean(axis=1, keepdims=True) for each in tapped]
        normed = [each / np.sqrt(np.einsum("ij,ij->i", each, each) / each.shape[1] + 1e-5)[:, None] for each in centred]
        return self.run_normalised(np.hstack(normed))

    def run_normalised(self, tapped: np.ndarray) -> np.ndarray:
        """From what a `Runtime` without a head gives."""
        return self._session.run(None, {"tapped": tapped[None]})[0][0]


class Past(NamedTuple):
    """What the frames of earlier blocks leave for the next: each layer's keys and values, and the head's input."""

    attended: list[np.ndarray]
    tapped: np.ndarray


class BlockRuntime:
    """Runs a block of frames that also attends to the keys and values kept from earlier blocks."""

    def __init__(self, weights: Weights, taps: Sequence[int]) -> None:
        graph, self.shape, head = _Graph(weights, has_past=True), EncoderShape.of(weights), HeadShape.of(weights)
        tapped = graph.after_past(graph.encoder(self.shape, taps))
        self._names, self._positions = list(graph.with_past), sinusoids(_MOST_POSITIONS, self.shape.width)
        outputs = [graph.head(head, tapped), *graph.with_past.values()]
        self._session = graph.session(["spectrogram", "positions", *self._names], outputs)
        self.head_reach = sum(map(block_dilation, range(head.blocks)))
        no_frames = np.empty((1, 0, self.shape.width), np.float32)
        self.no_past = Past([no_frames] * (len(self._names) - 1), np.empty((1, 0, head.inputs), np.float32))

    def run(self, spectrogram: np.ndarray, position: int, past: Past) -> tuple[np.ndarray, Past]:
        """`spectrogram` begins one frame early, for the convolutions. Gives the block's rows, and the past with it."""
        places = np.arange(position, position + len(spectrogram) // STRIDE - 1).clip(max=_MOST_POSITIONS - 1)
        inputs = dict(zip(self._names, [*past.attended, past.tapped], strict=True))
        inputs |= {"spectrogram": spectrogram[None], "positions": self._positions[None, places]}
        rows, *attended, tapped = self._session.run(None, inputs)
        return rows[0, past.tapped.shape[1] :], Past(attended, tapped)


class _Graph:
    """Values have the shape (1, frames, channels), and go by their names."""

    def __init__(self, weights: Weights, has_past: bool = False) -> None:
        self._weights, self._has_past = weights, has_past
        self.with_past: dict[str, str] = {}  # each input of earlier frames, and the value that has the new ones too
        self._nodes: list[Node] = []
        self._layers: list[str] = []  # the output of each
        self._constants: dict[str, np.ndarray] = {}
        self.layer_inputs: dict[str, str] = {}

    def encoder(self, shape: EncoderShape, taps: Sequence[int]) -> str:
        hidden = self._gelu(self._linear("conv1", self._spliced("spectrogram")))
        hidden = self._spliced(hidden, step=STRIDE)
        if self._has_past:
            hidden = self._node("Slice", hidden, *np.array([1, _END, 1], np.int64)[:, None])
        hidden = self._node("Add", self._gelu(self._linear("conv2", hidden)), "positions")
        tapped = []
        for layer in range(max(taps)):
            name = f"layers.{layer}."
            packed = self._normed_linear(name + "attention_norm", name + "qkv", hidden)
            parts = self._nodes_with_outputs("Split", [packed], 3, axis=2)
            if self._has_past:
                parts = [parts[0], *map(self.after_past, parts[1:])]
            mixed = self._node("MultiHeadAttention", *parts, domain=_CONTRIB, num_heads=shape.width // HEAD_SIZE)
            hidden = self._node("Add", hidden, self._linear(name + "out", mixed))
            inner = self._gelu(self._normed_linear(name + "mlp_norm", name + "fc1", hidden))
            hidden = self._node("Add", hidden, self._linear(name + "fc2", inner))
            self._layers.append(hidden)
            if layer + 1 in taps:
                tapped.append(self._plain_norm(hidden, shape.width))
        return self._node("Concat", *tapped, axis=2)

    def head(self, shape: HeadShape, tapped: str, prefix: str = HEAD) -> str:
        hidden = self._linear(f"{prefix}input", tapped)
        for block in range(shape.blocks):
            spliced = self._spliced(self._plain_norm(hidden, shape.width), block_dilation(block))
            hidden = self._node("Add", hidden, self._node("Relu", self._linear(f"{prefix}blocks.{block}", spliced)))
        return self._linear(f"{prefix}bottleneck", self._plain_norm(hidden, shape.width))

    def normalised_layer(self, layer: int, width: int) -> str:
        return self._plain_norm(self._layers[layer - 1], width)

    def with_head(self, output: str, prefix: str, tapped: str) -> str:
        return self._node("Concat", output, self.head(HeadShape.of(self._weights, prefix), tapped, prefix), axis=2)

    def after_past(self, value: str) -> str:
        name = f"past{len(self.with_past)}"
        self.with_past[name] = self._node("Concat", name, value, axis=1)
        return self.with_past[name]

    def session(self, inputs: Sequence[str], outputs: Sequence[str]) -> Any:
        is_large = sum(each.nbytes for each in self._constants.values()) > _MAX_MESSAGE_BYTES
        external = {name: each for name, each in self._constants.items() if is_large and each.ndim == 2}
        model = serialized_model(self._nodes, self._constants, inputs, outputs, {"": 17, _CONTRIB: 1}, external)
        return inference_session(model, external)

    def _normed_linear(self, norm: str, name: str, value: str) -> str:
        """The layer's smoothing costs nothing as a part of the norm's gain."""
        smoothing = self._weights[f"{name}.smoothing"] if f"{name}.scales" in self._weights else np.float32(1)
        gain, bias = (self._weights[f"{norm}.{part}"] * smoothing for part in ("weight", "bias"))
        self.layer_inputs[norm] = value
        return self._linear(name, self._node("LayerNormalization", value, gain, bias), is_smoothed=True)

    def _linear(self, name: str, value: str, is_smoothed: bool = False) -> str:
        weights = self._weights
        matrix, bias = weights[f"{name}.weight"].T, weights[f"{name}.bias"]
        self.layer_inputs[name] = value
        if matrix.dtype != np.int8:
            return self._node("Add", self._node("MatMul", value, matrix), bias)
        if not is_smoothed:
            value = self._node("Mul", value, weights[f"{name}.smoothing"])
        return self._node("DynamicQuantizeMatMul", value, matrix, weights[f"{name}.scales"], "", bias, domain=_CONTRIB)

    def _spliced(self, value: str, dilation: int = 1, step: int = 1) -> str:
        """Every `step`th frame between its two neighbours, with zeros beyond the ends."""
        padded = self._node("Pad", value, np.array([0, dilation, 0] * 2, np.int64))
        slices = [
            (tap * dilation, (tap + 1 - KERNEL_FRAMES) * dilation or _END, 1, step) for tap in range(KERNEL_FRAMES)
        ]
        taps = (self._node("Slice", padded, *np.array(each, np.int64)[:, None]) for each in slices)
        return self._node("Concat", *taps, axis=2)

    def _plain_norm(self, value: str, width: int) -> str:
        return self._node("LayerNormalization", value, np.ones(width, np.float32), np.zeros(width, np.float32))

    def _gelu(self, value: str) -> str:
        return self._node("Gelu", value, domain=_CONTRIB)

    def _node(self, kind: str, *inputs: str | np.ndarray, domain: str = "", **attributes: int) -> str:
        return self._nodes_with_outputs(kind, inputs, 1, domain, **attributes)[0]

    def _nodes_with_outputs(
        self, kind: str, inputs: Sequence[str | np.ndarray], count: int, domain: str = "", **attributes: int
    ) -> list[str]:
        names = [each if isinstance(each, str) else self._constant(each) for each in inputs]
        outputs = [f"value{len(self._nodes)}.{number}" for number in range(count)]
        self._nodes.append(Node(kind, names, outputs, domain, attributes))
        return outputs

    def _constant(self, array: np.ndarray) -> str:
        self._constants[name := f"constant{len(self._constants)}"] = array
        return name
