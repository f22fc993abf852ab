"""A whole Parakeet checkpoint with random weights."""

import json

import numpy as np
from safetensors.numpy import save_file
from tokenizers import Tokenizer, models

PIECES = ("<unk>", "<pad>", "▁a", "▁b", "c", "▁д")
DURATIONS = (0, 1, 2)
WIDTH, INNER, CHANNELS, BANDS, HEADS, LAYERS, UNITS = 256, 64, 64, 128, 2, 2, 2_048


def shapes():
    found = {"encoder.subsampling.linear": (WIDTH, CHANNELS * BANDS // 8), "encoder_projector": (INNER, WIDTH)}
    found |= {f"encoder.subsampling.layers.{layer}": (CHANNELS, 1, 3, 3) for layer in (0, 2, 5)}
    found |= {f"encoder.subsampling.layers.{layer}": (CHANNELS, CHANNELS, 1, 1) for layer in (3, 6)}
    found |= {"decoder.decoder_projector": (INNER, INNER), "joint.head": (len(PIECES) + 1 + len(DURATIONS), INNER)}
    for prefix in (f"encoder.layers.{layer}." for layer in range(LAYERS)):
        own = {f"norm_{name}": (WIDTH,) for name in ("feed_forward1", "self_att", "conv", "feed_forward2", "out")}
        own |= {f"self_attn.{name}_proj": (WIDTH, WIDTH) for name in "qkvo"}
        for number in (1, 2):
            own |= {f"feed_forward{number}.linear1": (UNITS, WIDTH), f"feed_forward{number}.linear2": (WIDTH, UNITS)}
        own |= {"conv.pointwise_conv1": (2 * WIDTH, WIDTH, 1), "conv.pointwise_conv2": (WIDTH, WIDTH, 1)}
        own |= {"conv.depthwise_conv": (WIDTH, 1, 9), "conv.norm": (WIDTH,)}
        found |= {prefix + name: shape for name, shape in own.items()}
    return found


def write_parakeet(folder, seed=0):
    random, weights = np.random.default_rng(seed), {}
    for name, shape in shapes().items():
        spread = np.prod(shape[1:]) ** -0.5 if shape[1:] else 0.1
        weights[f"{name}.weight"] = random.normal(len(shape) == 1, spread, shape)
        weights[f"{name}.bias"] = random.normal(0, 0.1, shape[0])
    for prefix in (f"encoder.layers.{layer}." for layer in range(LAYERS)):
        weights[prefix + "self_attn.relative_k_proj.weight"] = random.normal(0, 2 * WIDTH**-0.5, (WIDTH, WIDTH))
        for name in ("bias_u", "bias_v"):
            weights[f"{prefix}self_attn.{name}"] = random.normal(size=(HEADS, WIDTH // HEADS))
        weights[prefix + "conv.norm.running_mean"] = random.normal(0, 0.2, WIDTH)
        weights[prefix + "conv.norm.running_var"] = random.uniform(0.5, 2, WIDTH)
    for name in ("ih_l0", "hh_l0", "ih_l1", "hh_l1"):
        weights[f"decoder.lstm.weight_{name}"] = random.normal(0, 0.3, (4 * INNER, INNER))
        weights[f"decoder.lstm.bias_{name}"] = random.normal(0, 0.1, 4 * INNER)
    weights["decoder.embedding.weight"] = random.normal(size=(len(PIECES) + 1, INNER))
    save_file({name: each.astype(np.float32) for name, each in weights.items()}, folder / "model.safetensors")
    Tokenizer(models.BPE({piece: token for token, piece in enumerate(PIECES)}, [])).save(str(folder / "tokenizer.json"))
    encoder = {"hidden_size": WIDTH, "intermediate_size": UNITS, "num_hidden_layers": LAYERS, "num_mel_bins": BANDS}
    encoder |= {"num_attention_heads": HEADS, "subsampling_conv_channels": CHANNELS, "scale_input": True}
    config = {"model_type": "parakeet_tdt", "encoder_config": encoder, "durations": DURATIONS, "pad_token_id": 1}
    config |= {"vocab_size": len(PIECES) + 1, "blank_token_id": len(PIECES), "decoder_hidden_size": INNER}
    (folder / "config.json").write_text(json.dumps(config))
    return folder
