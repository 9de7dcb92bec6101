"""The form of the lessons. `pytest --nbmake notebooks` runs them."""

import ast
import json
import re

import pytest

import msp_opt
from msp_opt import plots
from tests.support import ROOT

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
PUBLIC = {"msp_opt": {*msp_opt.__all__, "plots"}, "plots": set(plots.__all__)}
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def cells(path, kind):
    stored = json.loads(path.read_text(encoding="utf-8"))["cells"]
    return [cell for cell in stored if cell["cell_type"] == kind]


def source(path, kind):
    return "\n".join("".join(cell["source"]) for cell in cells(path, kind))


def private_names(code):
    """What the code takes from the package beyond its public names."""
    found = []
    for node in ast.walk(ast.parse(code)):
        match node:
            case ast.Import(names):
                found += [alias.name for alias in names if alias.name.startswith("msp_opt.")]
            case ast.ImportFrom(module, names) if module.startswith("msp_opt"):
                allowed = PUBLIC.get(module.removeprefix("msp_opt."), ())
                found += [alias.name for alias in names if alias.name not in allowed]
            case ast.Attribute(ast.Name(owner), name) if name not in PUBLIC.get(owner, {name}):
                found.append(name)
            case ast.Attribute(_, name) if name.startswith("_"):
                found.append(name)
    return found


def test_there_are_seven_lessons():
    assert [path.name[:3] for path in NOTEBOOKS] == [f"0{number}-" for number in range(1, 8)]


@each_notebook
def test_it_is_stored_without_output(path):
    for cell in cells(path, "code"):
        assert (cell["outputs"], cell["execution_count"]) == ([], None)


@each_notebook
def test_it_uses_public_names_alone(path):
    assert private_names(source(path, "code")) == []


def test_private_names_are_noticed():
    code = "import msp_opt.jit\nfrom msp_opt.model import limits\nplots.style\nrun._table()"
    assert sorted(private_names(code)) == ["_table", "limits", "msp_opt.jit", "style"]


@each_notebook
def test_it_is_a_whole_lesson_with_sound_links(path):
    prose = source(path, "markdown")
    assert re.search(r"\*\*Question\.\*\*.*## Conclusion.*## Exercises", prose, re.DOTALL)
    for target in re.findall(r"\]\((\.\./[^)#]+)", prose):
        assert (path.parent / target).exists()
