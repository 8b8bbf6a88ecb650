"""Converts a dataclass to the protobuf message that has the same fields, and back.

The conversion is derived from the type hints and the message's descriptor, so a new field is one line in
the dataclass and one in the .proto file, and a field that only one of them has fails at import.
"""

import dataclasses
import math
from collections.abc import Callable, Mapping
from enum import IntEnum
from types import NoneType, UnionType
from typing import Any, NamedTuple, get_args, get_origin, get_type_hints

from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass

from salbpd.wire import WireError

TEXT_LIMIT = 10_000
SECONDS_LIMIT = 1e12


class Codec(NamedTuple):
    encode: Callable[[Any], Any]
    decode: Callable[[Any], Any]


Rule = Callable[[Any], object]
"""Returns something false for a decoded value that no honest peer sends."""


def _same(value: Any) -> Any:
    return value


def _integer(value: int) -> int:
    if value >= 2**63:
        raise WireError(f"{value} does not fit 63 bits")
    return value


def _amount(value: float) -> float:
    if math.isnan(value) or not 0 <= value <= SECONDS_LIMIT:
        raise WireError(f"{value} is not a time")
    return value


def _text(value: str) -> str:
    if len(value) > TEXT_LIMIT:
        raise WireError(f"a text is longer than {TEXT_LIMIT:,} characters")
    return value


def _fitted(text: str) -> str:
    """An exception's text can be of any length, and hold anything."""
    return text[:TEXT_LIMIT].encode(errors="replace").decode()


_SCALARS: dict[object, Codec] = {
    bool: Codec(bool, _same),
    bytes: Codec(_same, _same),
    int: Codec(_same, _integer),
    float: Codec(_same, _amount),
    str: Codec(_fitted, _text),
}


class Records:
    def __init__(self, given: Mapping[object, Codec], rules: Mapping[type, Rule]) -> None:
        """`given` holds the types that are converted by hand; `rules` what the types alone do not say."""
        self._given = {**_SCALARS, **given}
        self._rules = rules

    def codec(self, hint: Any, descriptor: Any) -> Codec:
        """For values of the type `hint`. `descriptor` describes their message, if they travel as one."""
        if hint in self._given:
            return self._given[hint]
        origin, arguments = get_origin(hint), get_args(hint)
        if origin is UnionType:
            (present,) = set(arguments) - {NoneType}
            inner = self.codec(present, descriptor)
            return Codec(lambda value: None if value is None else inner.encode(value), inner.decode)
        if origin is Mapping:
            key, item = (self.codec(argument, None) for argument in arguments)
            return Codec(dict, lambda pairs: {key.decode(k): item.decode(pairs[k]) for k in sorted(pairs)})
        if origin is tuple and arguments[-1] is Ellipsis:
            return _repeated(self.codec(arguments[0], descriptor))
        if origin is tuple:
            return self._positional(arguments, descriptor)
        if issubclass(hint, IntEnum):
            return Codec(int, lambda number: _member(hint, number))
        return self._record(hint, descriptor)

    def _positional(self, hints: tuple[Any, ...], descriptor: Any) -> Codec:
        fields = [
            (field.name, self.codec(hint, field.message_type))
            for hint, field in zip(hints, descriptor.fields, strict=True)
        ]
        return Codec(
            lambda values: {name: codec.encode(values[i]) for i, (name, codec) in enumerate(fields)},
            lambda message: tuple(codec.decode(getattr(message, name)) for name, codec in fields),
        )

    def _record(self, kind: Any, descriptor: Any) -> Codec:
        hints = get_type_hints(kind)
        names = [field.name for field in dataclasses.fields(kind)]
        if differing := set(names) ^ set(descriptor.fields_by_name):
            raise TypeError(f"{kind.__name__} and its message in protos/ differ in {sorted(differing)}")
        described = descriptor.fields_by_name
        fields = [(name, self.codec(hints[name], described[name].message_type)) for name in names]
        optional = {name for name in names if NoneType in get_args(hints[name])}
        required = [name for name in names if described[name].has_presence and name not in optional]
        message_class, rule = GetMessageClass(descriptor), self._rules.get(kind)

        def encode(record: Any) -> Message:
            return message_class(**{name: codec.encode(getattr(record, name)) for name, codec in fields})

        def decode(message: Message) -> Any:
            for name in required:
                if not message.HasField(name):
                    raise WireError(f"a {kind.__name__} lacks its {name}")
            absent = [name for name in optional if not message.HasField(name)]
            record = kind(
                *[None if name in absent else c.decode(getattr(message, name)) for name, c in fields]
            )
            if rule is not None and not rule(record):
                raise WireError(f"a {kind.__name__} holds an impossible value")
            return record

        return Codec(encode, decode)


def _repeated(item: Codec) -> Codec:
    return Codec(lambda values: list(map(item.encode, values)), lambda items: tuple(map(item.decode, items)))


def _member(kind: type[IntEnum], number: int) -> IntEnum:
    try:
        return kind(number)
    except ValueError:
        raise WireError(f"{number} is no {kind.__name__}") from None
