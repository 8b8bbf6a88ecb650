"""Write the Python stubs of the .proto files: `python -m protos.generate`, with the `dev` extra installed."""

import subprocess
import sys
import sysconfig
from pathlib import Path

PROTOS = Path(__file__).resolve().parent


def generate(root: Path) -> None:
    """Write the stubs under `root`, in the folders that mirror those of the .proto files."""
    sources = sorted(PROTOS.rglob("*.proto"))
    with_services = [source for source in sources if "\nservice " in source.read_text()]
    _protoc(sources, "python", "mypy", root)
    _protoc(with_services, "grpc_python", "mypy_grpc", root)


def _protoc(sources: list[Path], generator: str, typing_plugin: str, root: Path) -> None:
    plugin = Path(sysconfig.get_path("scripts"), f"protoc-gen-{typing_plugin}")
    options = [f"-I{PROTOS}", f"--plugin={plugin}", f"--{generator}_out={root}"]
    options.append(f"--{typing_plugin}_out=quiet:{root}")
    subprocess.run([sys.executable, "-m", "grpc_tools.protoc", *options, *map(str, sources)], check=True)


if __name__ == "__main__":
    generate(PROTOS.parent)
