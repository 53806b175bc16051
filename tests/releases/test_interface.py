"""A script that was written against a release keeps working."""

import inspect
import json
import re
from pathlib import Path

import pytest

import h2pdist
from h2pdist.cli.main import main

RELEASED = json.loads((Path(__file__).parent / "0.1.0/interface.json").read_text(encoding="utf-8"))


def test_every_released_name_is_still_there():
    assert set(RELEASED["names"]) <= set(h2pdist.__all__) <= set(dir(h2pdist))
    errors = h2pdist.InputError, h2pdist.NumericsError, h2pdist.Stopped
    assert [error.status for error in errors if issubclass(error, h2pdist.Error)] == [2, 3, 75]


@pytest.mark.parametrize("name", RELEASED["functions"])
def test_a_function_keeps_its_arguments_and_new_ones_are_optional(name):
    now = [
        [argument.name, argument.kind.name, None if argument.default is argument.empty else repr(argument.default)]
        for argument in inspect.signature(getattr(h2pdist, name)).parameters.values()
    ]
    released = RELEASED["functions"][name]
    positional = [argument for argument in released if argument[1] != "KEYWORD_ONLY"]
    assert now[: len(positional)] == positional and all(argument in now for argument in released)
    assert all(argument[2] is not None for argument in now if argument not in released)


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_a_command_keeps_its_flags(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert set(RELEASED["flags"][command]) <= set(re.findall(r"--?[a-z][a-z-]*", capsys.readouterr().out))


def test_every_released_key_is_still_known():
    def complaint(key):
        value = None
        for name in reversed(key.split(".")):
            value = {name: [value] if name in ("superposition", "mixture") and value else value}
        try:
            h2pdist.plan(value, ranks=1)
        except h2pdist.InputError as error:
            return str(error)
        return ""

    assert "unknown key" in complaint("grid.no_such_key")
    assert [key for key in RELEASED["keys"] if "unknown key" in complaint(key)] == []


@pytest.mark.parametrize("name", RELEASED["presets"])
def test_a_preset_keeps_its_name_and_its_released_text_keeps_its_physics(tmp_path, name):
    (tmp_path / "saved.toml").write_text(RELEASED["presets"][name], encoding="utf-8")
    saved, current = (h2pdist.plan(source, ranks=1)["input"] for source in (tmp_path / "saved.toml", name))
    assert all(saved.get(table) == current.get(table) for table in ("system", "initial", "pulse", "explosion"))
