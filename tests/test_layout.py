"""The package is laid out as the architecture page says, imports go one way, and only `cli` prints."""

import ast
import re
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
SOURCES = sorted(path.relative_to(ROOT) for path in (ROOT / "blc").rglob("*.py"))

PAGE = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
LISTED = dict(re.findall(r"^\| `(\w+)` \|.*\|(.*)\|$", PAGE, re.MULTILINE))
PARTS = list(LISTED)
BASE = set(PARTS[:6])
OTHER_SOLVERS = {"highspy", "pulp", "pyscipopt"}


def layer_of(module):
    """`blc` itself and its public names are the API."""
    name = [*module.split("."), "__init__"][1]
    is_module = (ROOT / "blc" / name).is_dir() or (ROOT / "blc" / f"{name}.py").is_file()
    return name if is_module and name != "__init__" else "api"


def layer_of_file(path):
    return "cli" if path.name == "__main__.py" else layer_of(".".join(path.with_suffix("").parts))


def nodes(path):
    return ast.walk(ast.parse((ROOT / path).read_text(encoding="utf-8")))


def imports(path):
    """Every imported name in full, those inside functions included."""
    for node in nodes(path):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), ".".join(path.parent.parts))
            yield from (f"{module}.{alias.name}" for alias in node.names)


def own_imports(path):
    return {name for name in imports(path) if name.split(".")[0] == "blc"}


def test_the_page_lists_the_parts_that_there_are():
    assert {layer_of_file(path) for path in SOURCES} == set(PARTS)


@pytest.mark.parametrize("part", PARTS)
def test_a_part_imports_what_the_page_says_and_only_from_above(part):
    above = set(PARTS[: PARTS.index(part)])
    used = {layer_of(name) for path in SOURCES if layer_of_file(path) == part for name in own_imports(path)}
    assert used - {part} <= (set() if part == "kernels" else above)
    if "every row above" not in LISTED[part]:
        assert used - BASE - {part} == set(re.findall(r"`(\w+)`", LISTED[part]))


def test_the_files_that_the_page_names_exist():
    for name in re.findall(r"`([\w./]+(?:\.py|\.lark|/))`", PAGE):
        assert (ROOT / name).exists() or (ROOT / "blc" / name).exists(), name


def test_only_engines_touch_other_solvers():
    touching = [path for path in SOURCES if OTHER_SOLVERS & {name.split(".")[0] for name in imports(path)}]
    assert {layer_of_file(path) for path in touching} == {"engines"}


def test_only_the_command_line_prints_or_exits():
    def prints_or_exits(node):
        return isinstance(node, ast.Call) and ast.unparse(node.func) in {
            "print",
            "exit",
            "sys.exit",
            "os._exit",
        }

    assert {layer_of_file(path) for path in SOURCES if any(map(prints_or_exits, nodes(path)))} == {"cli"}
