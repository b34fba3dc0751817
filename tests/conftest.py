import gc
import json
import os

import pytest

from ecophase._cli.main import main
from serving import Server


def pytest_configure():
    # For the processes that are yet to start. With a test on each core, BLAS's threads only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_finish():
    gc.freeze()  # what the imports made is no garbage, and each search among it takes a while


def pytest_addoption(parser):
    parser.addoption(
        "--thorough", action="store_true", help="also the exhaustive tours and the long cases"
    )


def pytest_collection_modifyitems(config, items):
    if not config.getoption("thorough"):
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("thorough")])
        items[:] = [item for item in items if not item.get_closest_marker("thorough")]


@pytest.fixture(scope="session")
def thorough(request):
    return request.config.getoption("thorough")


@pytest.fixture(scope="session", autouse=True)
def own_environment(tmp_path_factory, worker_id):
    """The run's processes and their usual servers share one new cache, as a lab's would."""
    for name in [name for name in os.environ if name.startswith("ECOPHASE_")]:
        del os.environ[name]
    own = tmp_path_factory.getbasetemp()
    os.environ["ECOPHASE_CACHE_DIR"] = str((own if worker_id == "master" else own.parent) / "cache")


@pytest.fixture(scope="session")
def server(tmp_path_factory, own_environment):
    cache = os.environ["ECOPHASE_CACHE_DIR"]
    with Server(tmp_path_factory.mktemp("server"), ECOPHASE_CACHE_DIR=cache) as running:
        yield running


@pytest.fixture
def command(capsys):
    """Runs `ecophase ... --json` and returns what it printed."""

    def refuse(constant):
        raise AssertionError(f"the JSON holds {constant}")

    def run(*arguments, changes=None):
        settings = [f"--set={name}={value}" for name, value in (changes or {}).items()]
        status = main([*map(str, arguments), *settings, "--json"])
        output = capsys.readouterr()
        assert status == 0, output.err
        return json.loads(output.out, parse_constant=refuse)

    return run


@pytest.fixture
def typed(tmp_path):
    """Makes a model from equations and parameter values."""
    from ecophase import load_model

    def make(equations, start=None, **values):
        path = tmp_path / f"typed{len(list(tmp_path.iterdir()))}.toml"
        lines = [f"equations = '''\n{equations}\n'''", f"start = {start}" if start else ""]
        lines += ["[parameters]", *(f"{name} = {value}" for name, value in values.items())]
        path.write_text("\n".join(lines), encoding="utf-8")
        return load_model(path)

    return make
