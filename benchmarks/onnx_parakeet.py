"""Exports Parakeet to ONNX in eight bits, in the files that onnx-asr reads. It is a peer, and no part of the product.

    python benchmarks/onnx_parakeet.py FOLDER

The weights are rounded by ONNX Runtime's `quantize_dynamic`, as for sherpa-onnx and onnx-asr. The pointwise
convolutions are exported as products, and the weights are signed and scaled by channel, which suits ONNX Runtime best.
"""

import json
import sys
import tempfile
from pathlib import Path

import torch
from huggingface_hub import hf_hub_download
from onnxruntime.quantization import QuantType, quantize_dynamic
from transformers import ParakeetForTDT

from syllavox.neural.tokenizer import read_tokenizer

NAME = "nvidia/parakeet-tdt-0.6b-v3"


class Pointwise(torch.nn.Module):
    def __init__(self, convolution):
        super().__init__()
        self.weight = torch.nn.Parameter(convolution.weight[:, :, 0].T.contiguous())

    def forward(self, channels):
        return (channels.transpose(1, 2) @ self.weight).transpose(1, 2)


class Encoder(torch.nn.Module):
    def __init__(self, model):
        super().__init__()
        self.encoder, self.projector = model.encoder, model.encoder_projector
        for layer in self.encoder.layers:
            layer.conv.pointwise_conv1 = Pointwise(layer.conv.pointwise_conv1)
            layer.conv.pointwise_conv2 = Pointwise(layer.conv.pointwise_conv2)

    def forward(self, features, length):
        hidden = self.encoder(features.transpose(1, 2)).last_hidden_state
        return self.projector(hidden).transpose(1, 2), (length + 7) // 8


class DecoderJoint(torch.nn.Module):
    def __init__(self, model):
        super().__init__()
        self.decoder, self.joint = model.decoder, model.joint

    def forward(self, encoded, targets, length, hidden, cell):
        output, state = self.decoder.lstm(self.decoder.embedding(targets), (hidden, cell))
        return self.joint(self.decoder.decoder_projector(output), encoded.transpose(1, 2)), length + 0, *state


def export(module, inputs: dict, outputs: list[str], path: Path, **options) -> None:
    with tempfile.TemporaryDirectory() as scratch, torch.no_grad():
        floats, names = f"{scratch}/floats.onnx", {"input_names": list(inputs), "output_names": outputs}
        torch.onnx.export(module.eval(), tuple(inputs.values()), floats, dynamo=False, **names, **options)
        quantize_dynamic(floats, path, ["MatMul", "LSTM"], weight_type=QuantType.QInt8, per_channel=True)


def main() -> None:
    (folder := Path(sys.argv[1])).mkdir(parents=True, exist_ok=True)
    model = ParakeetForTDT.from_pretrained(NAME, attn_implementation="eager")
    export(
        Encoder(model),
        {"audio_signal": torch.randn(1, 128, 200), "length": torch.tensor([200])},
        ["outputs", "encoded_lengths"],
        folder / "encoder-model.int8.onnx",
        dynamic_axes={"audio_signal": {2: "frames"}, "outputs": {2: "steps"}},
    )
    one = torch.ones(1, dtype=torch.int32)
    export(
        DecoderJoint(model),
        {"encoder_outputs": torch.randn(1, 640, 1), "targets": one[None], "target_length": one}
        | {f"input_states_{number}": torch.zeros(2, 1, 640) for number in (1, 2)},
        ["outputs", "lengths", "output_states_1", "output_states_2"],
        folder / "decoder_joint-model.int8.onnx",
    )
    tokenizer, _ = read_tokenizer(Path(hf_hub_download(NAME, "tokenizer.json")))
    blank = model.config.blank_token_id
    pieces = [*map(tokenizer.id_to_token, range(blank)), "<blk>"]
    (folder / "vocab.txt").write_text("".join(f"{piece} {token}\n" for token, piece in enumerate(pieces)), "utf-8")
    (folder / "config.json").write_text(json.dumps({"features_size": 128, "subsampling_factor": 8}))


if __name__ == "__main__":
    main()
