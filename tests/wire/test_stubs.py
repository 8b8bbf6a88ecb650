import re
import tomllib
from pathlib import Path

from protos.generate import generate

ROOT = Path(__file__).resolve().parents[2]
STUBS = ROOT / "salbpd" / "v1"


def stubs_in(folder: Path) -> dict[str, str]:
    return {path.name: path.read_text() for path in folder.glob("*_pb2*")}


def version(text: str) -> tuple[int, ...]:
    return tuple(int(part) for part in [*text.split("."), "0"][:3])


def test_the_stubs_are_those_of_the_protos(tmp_path):
    generate(tmp_path)
    assert stubs_in(STUBS) == stubs_in(tmp_path / "salbpd" / "v1"), "run: python -m protos.generate"


def test_no_allowed_runtime_is_older_than_the_generator():
    dependencies = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    floors = dict(re.findall(r"^([\w-]+)>=([\d.]+)", "\n".join(dependencies), re.MULTILINE))
    stubs = stubs_in(STUBS)
    protobuf = re.search(r"Protobuf Python Version: ([\d.]+)", stubs["client_pb2.py"])[1]
    grpcio = re.search(r"GRPC_GENERATED_VERSION = '([\d.]+)'", stubs["client_pb2_grpc.py"])[1]
    assert version(floors["protobuf"]) >= version(protobuf)
    assert version(floors["grpcio"]) >= version(grpcio)
