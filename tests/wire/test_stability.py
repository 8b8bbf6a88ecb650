"""Programs written against the API must keep working, and stores must keep opening."""

from pathlib import Path

from salbpd.v1 import client_pb2, job_pb2, line_pb2

RELEASED = Path(__file__).with_name("released_fields.txt")


def promises_of_message(message):
    for field in message.fields:
        kind = field.message_type or field.enum_type
        shape = "repeated " if field.is_repeated else "optional " if field.has_presence else ""
        yield f"{field.full_name} = {field.number}: {shape}{kind.full_name if kind else f'type {field.type}'}"
    for enum in message.enum_types:
        yield from (f"{enum.full_name}.{value.name} = {value.number}" for value in enum.values)
    for nested in message.nested_types:
        yield from promises_of_message(nested)


def promises():
    for module in (client_pb2, line_pb2, job_pb2):
        for enum in module.DESCRIPTOR.enum_types_by_name.values():
            yield from (f"{enum.full_name}.{value.name} = {value.number}" for value in enum.values)
        for message in module.DESCRIPTOR.message_types_by_name.values():
            yield from promises_of_message(message)
    for call in client_pb2.DESCRIPTOR.services_by_name["ClientService"].methods:
        reply = f"{'stream ' * call.server_streaming}{call.output_type.name}"
        yield f"{call.full_name}({call.input_type.name}): {reply}"


def test_nothing_released_has_changed_and_all_that_is_new_is_listed():
    released, current = set(RELEASED.read_text().splitlines()), set(promises())
    assert released - current == set(), "these were released, and must stay as they are"
    assert current - released == set(), f"add these to {RELEASED.name}"
