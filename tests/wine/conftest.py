import shutil

import pytest

from tests.cluster import Cluster
from tests.wine import windows_pc
from tests.wine.office import Office
from tests.wine.windows_pc import DRIVE, PYTHON


@pytest.fixture(scope="session", autouse=True)
def windows():
    """Switched on, and with the kernel compiled."""
    windows_pc.boot()
    windows_pc.run(PYTHON, "-c", "from salbpd.search.compilation import ensure_compiled; ensure_compiled()")


@pytest.fixture
def folder():
    """An empty one on drive C, with a name that programs trip over."""
    path = DRIVE / "Études de l'été"
    shutil.rmtree(path, ignore_errors=True)
    path.mkdir()
    return path


@pytest.fixture
def office(kernel, folder, tmp_path):
    with Cluster(tmp_path) as cluster:
        office = Office(folder, cluster)
        with office.channel:
            yield office
