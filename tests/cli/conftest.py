import pytest

from tvpvar_hybrid import example_data
from tvpvar_hybrid.cli.main import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example_data().to_csv("data.csv")

    def run(*argv):
        try:
            code = main(list(argv))
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run
