"""The package is laid out as the architecture page says, imports go one way, and only `cli` prints."""

import ast
import graphlib
import re
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
SOURCES = sorted(path.relative_to(ROOT) for path in (ROOT / "blc").rglob("*.py"))

PAGE = (ROOT / "docs" / "background" / "architecture.md").read_text(encoding="utf-8")
LISTED = dict(re.findall(r"^\| `(\w+)` \|.*\|(.*)\|$", PAGE, re.MULTILINE))
PARTS = list(LISTED)
BASE = set(PARTS[:9])
OTHER_SOLVERS = {"highspy", "pulp", "pyscipopt"}


def layer_of(module):
    """`blc` itself and its public names are the API."""
    name = [*module.split("."), "__init__"][1]
    is_module = (ROOT / "blc" / name).is_dir() or (ROOT / "blc" / f"{name}.py").is_file()
    return name if is_module and name != "__init__" else "api"


def layer_of_file(path):
    return "cli" if path.name == "__main__.py" else layer_of(".".join(path.with_suffix("").parts))


@cache
def _nodes_of(text):
    return list(ast.walk(ast.parse(text)))


def nodes(path, root=ROOT):
    return _nodes_of((root / path).read_text(encoding="utf-8"))


def imports(path, root=ROOT):
    """Every imported name in full, those inside functions included."""
    for node in nodes(path, root):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), ".".join(path.parent.parts))
            yield from (f"{module}.{alias.name}" for alias in node.names)


def own_imports(path):
    return {name for name in imports(path) if name.split(".")[0] == "blc"}


def named_in_strings(path, root):
    """What a file that imports by name may load: each of its strings, alone or after a prefix."""
    every = list(nodes(path, root))
    if not any(
        isinstance(node, ast.Attribute) and node.attr in ("import_module", "function") for node in every
    ):
        return []
    strings = [node.value for node in every if isinstance(node, ast.Constant) and isinstance(node.value, str)]
    prefixes = ["", *(text for text in strings if re.fullmatch(r"blc\.(\w+\.)*", text))]
    prefixes += ["blc.", "blc.solvers."] * ("solvers" in path.parts)
    return [prefix + text.split(":")[0].replace("-", "_") for prefix in prefixes for text in strings]


def import_graph(root):
    """Each module with those that it imports, be it lazily, only for types, or by a string."""
    paths = [path.relative_to(root) for path in (root / "blc").rglob("*.py")]
    modules = {".".join(path.with_suffix("").parts).removesuffix(".__init__"): path for path in paths}
    graph = {}
    for module, path in modules.items():
        imported = {name if name in modules else name.rpartition(".")[0] for name in imports(path, root)}
        graph[module] = (imported | set(named_in_strings(path, root)) - {"blc"}) & set(modules) - {module}
    return graph


def circle(root):
    try:
        graphlib.TopologicalSorter(import_graph(root)).prepare()
    except graphlib.CycleError as error:
        return set(error.args[1])
    return None


def test_there_is_no_circle_of_imports():
    assert circle(ROOT) is None
    assert "blc.solvers.special.knapsack.method" in import_graph(ROOT)["blc.solvers.core.methods"]


@pytest.mark.parametrize(
    "way_back",
    [
        "from blc import a",
        "from .a import name",
        "def later():\n    import blc.a",
        "if TYPE_CHECKING:\n    from blc.a import Name",
        "importlib.import_module('blc.a')",
        "ENTRY = 'a:run'\nimportlib.import_module(f'blc.{ENTRY}')",
    ],
)
def test_a_circle_is_found_however_it_is_written(tmp_path, way_back):
    (tmp_path / "blc").mkdir()
    for name, text in {"a": "import blc.b", "b": "from blc.c import name", "c": ""}.items():
        (tmp_path / "blc" / f"{name}.py").write_text(text)
    assert circle(tmp_path) is None
    (tmp_path / "blc" / "c.py").write_text(way_back)
    assert circle(tmp_path) == {"blc.a", "blc.b", "blc.c"}


def test_the_page_lists_the_parts_that_there_are():
    assert {layer_of_file(path) for path in SOURCES} == set(PARTS)


@pytest.mark.parametrize("part", PARTS)
def test_a_part_imports_what_the_page_says_and_only_from_above(part):
    above = set(PARTS[: PARTS.index(part)])
    used = {layer_of(name) for path in SOURCES if layer_of_file(path) == part for name in own_imports(path)}
    assert used - {part} <= ({"tolerances", "user_cache"} if part == "kernels" else above)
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
