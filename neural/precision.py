"""Mixed precision in training."""

import torch


def half_precision(wanted: bool = True) -> torch.autocast:
    """Only where the processor has bfloat16 products, which are then twice as fast. Others emulate them."""
    capabilities = torch.cpu.get_capabilities() if hasattr(torch.cpu, "get_capabilities") else {}
    return torch.autocast("cpu", enabled=wanted and bool(capabilities.get("avx512_bf16")))
