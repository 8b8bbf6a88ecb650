"""Turns valid protobuf messages into malformed and extreme ones."""

import math
import random

from google.protobuf.descriptor import FieldDescriptor as Field
from google.protobuf.message import Message

_TEXTS = ["", " ", "0", "-1", "1/0", "1e999999999", "9" * 5000, "nan", "\x00\x1b[2J", "unix:1", "é" * 20_000]
_TEXTS += ["9" * 40, "1/" + "9" * 40, "٣"]
_EXTREMES = {
    Field.CPPTYPE_BOOL: [False, True],
    Field.CPPTYPE_ENUM: [0, 1, 2, 3, 6, 99, -1],
    Field.CPPTYPE_INT32: [0, -1, -2, 2**31 - 1, -(2**31)],
    Field.CPPTYPE_INT64: [0, -1, -2, 2**63 - 1, -(2**63)],
    Field.CPPTYPE_UINT32: [0, 1, 2, 50_001, 2**32 - 1],
    Field.CPPTYPE_UINT64: [0, 1, 2, 2**63 - 1, 2**64 - 1],
    Field.CPPTYPE_DOUBLE: [0.0, -1.0, 5e-324, 1e308, math.inf, math.nan],
}


def mangled(message: Message, dice: random.Random) -> bytes:
    """The bytes of `message` with a few fields, or a few bytes, made wrong."""
    copy = type(message).FromString(message.SerializeToString())
    if dice.random() < 0.75:
        for _ in range(dice.randint(1, 2)):
            _mangle_field(copy, dice)
        return copy.SerializeToString()
    data = bytearray(copy.SerializeToString())
    start = dice.randint(0, len(data))
    data[start : start + dice.choice([0, 1, len(data)])] = dice.randbytes(dice.choice([0, 1, 8]))
    return bytes(data)


def _mangle_field(message: Message, dice: random.Random) -> None:
    owner, field = dice.choice(list(_fields(message)) or [(None, None)])
    if field is None:
        return
    value = getattr(owner, field.name)
    if field.message_type is not None:
        if field.is_repeated and hasattr(value, "extend") and dice.random() < 0.5:
            value.extend(list(value[:3]) * dice.choice([1, 400]))
        else:
            owner.ClearField(field.name)
    elif field.is_repeated:
        value.insert(dice.randint(0, len(value)), _extreme(field, dice))
    else:
        setattr(owner, field.name, _extreme(field, dice))


def _fields(message: Message):
    for field in message.DESCRIPTOR.fields:
        if field.containing_oneof is None or field.message_type is None:
            yield message, field
    for field, value in message.ListFields():
        if field.message_type is not None and not field.message_type.GetOptions().map_entry:
            for inner in value[:3] if field.is_repeated else [value]:
                yield from _fields(inner)


def _extreme(field: Field, dice: random.Random) -> object:
    if field.type == Field.TYPE_BYTES:
        return dice.randbytes(dice.choice([0, 1, 16, 5000]))
    return dice.choice(_TEXTS if field.type == Field.TYPE_STRING else _EXTREMES[field.cpp_type])
