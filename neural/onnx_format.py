"""Writing an ONNX graph as protocol buffers.

The package `onnx` could do it, but importing it would take a quarter of the decoder's start-up.
The field numbers are those of onnx.proto. A message is a list of byte strings, so that weights are copied once.
"""

from collections.abc import Container, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

Message = list[bytes | memoryview]

_IR_VERSION = 8
_ELEMENT_TYPES = {"float32": 1, "int8": 3, "int64": 7}
_INTEGER_ATTRIBUTE, _STRING_ATTRIBUTE = 2, 3


class Node(NamedTuple):
    kind: str
    inputs: Sequence[str]
    outputs: Sequence[str]
    domain: str
    attributes: Mapping[str, int | str]


def serialized_model(
    nodes: Iterable[Node],
    constants: Mapping[str, np.ndarray],
    inputs: Iterable[str],
    outputs: Iterable[str],
    opsets: Mapping[str, int],
    external: Container[str] = (),
) -> bytes:
    """The inputs and outputs are floats of shape (1, any, any). `opsets` gives each domain's version.

    The `external` constants are only described, and the runtime must be given their values.
    """
    graph = [
        *_fields(1, *map(_node, nodes)),
        *_fields(2, "network"),
        *_fields(5, *(_tensor(name, array, name in external) for name, array in constants.items())),
        *_fields(11, *map(_value, inputs)),
        *_fields(12, *map(_value, outputs)),
    ]
    versions = (_fields(1, domain) + _fields(2, version) for domain, version in opsets.items())
    return b"".join(_fields(1, _IR_VERSION) + _fields(7, graph) + _fields(8, *versions))


def _node(node: Node) -> Message:
    attributes = (_attribute(name, value) for name, value in node.attributes.items())
    names = _fields(1, *node.inputs) + _fields(2, *node.outputs) + _fields(4, node.kind)
    return names + _fields(5, *attributes) + _fields(7, node.domain)


def _attribute(name: str, value: int | str) -> Message:
    field, kind = (4, _STRING_ATTRIBUTE) if isinstance(value, str) else (3, _INTEGER_ATTRIBUTE)
    return _fields(1, name) + _fields(field, value) + _fields(20, kind)


def _tensor(name: str, array: np.ndarray, is_external: bool) -> Message:
    description = _fields(1, *array.shape) + _fields(2, _ELEMENT_TYPES[array.dtype.name]) + _fields(8, name)
    if is_external:
        return description + _fields(13, _fields(1, "location") + _fields(2, name)) + _fields(14, 1)
    return description + _fields(9, [np.ascontiguousarray(array, array.dtype.newbyteorder("<")).data.cast("B")])


def _value(name: str) -> Message:
    tensor = _fields(1, _ELEMENT_TYPES["float32"]) + _fields(2, _fields(1, _fields(1, 1), [], []))
    return _fields(1, name) + _fields(2, _fields(1, tensor))


def _fields(number: int, *values: int | str | Message) -> Message:
    """The field once for each value. Integers must not be negative."""
    message: Message = []
    for value in values:
        if isinstance(value, int):
            message.append(_varint(number << 3) + _varint(value))
        else:
            parts: Message = [value.encode()] if isinstance(value, str) else value
            message += [_varint(number << 3 | 2) + _varint(sum(map(len, parts))), *parts]
    return message


def _varint(value: int) -> bytes:
    return bytes([value]) if value < 0x80 else bytes([value & 0x7F | 0x80]) + _varint(value >> 7)
