"""Transformer networks: loading pretrained encoders, running them in ONNX Runtime, and training them with torch."""
