"""Imports go one way, and only the command line prints or exits."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
SOURCES = sorted(path.relative_to(ROOT) for path in (ROOT / "blc").rglob("*.py"))

BASE = {"errors", "files", "limits", "machine", "version"}
BELOW_SOLVERS = BASE | {"cluster", "model", "language", "formats", "engines", "kernels", "passes"}
MAY_IMPORT = {
    "errors": set(),
    "version": set(),
    "limits": set(),
    "files": BASE,
    "machine": set(),
    "cluster": BASE,
    "kernels": set(),
    "model": BASE,
    "language": BASE | {"model"},
    "formats": BASE | {"model"},
    "engines": BASE | {"model"},
    "passes": BASE | {"model", "engines"},
    "solvers": BELOW_SOLVERS | {"verify"},
    "verify": BELOW_SOLVERS,
    "generators": BASE | {"model", "solvers"},
    "bench": BELOW_SOLVERS | {"generators", "solvers"},
    "sweeps": BELOW_SOLVERS | {"bench", "solvers"},
    "diagnosis": BELOW_SOLVERS | {"solvers", "verify"},
    "builders": BASE | {"model", "engines"},
    "plots": BELOW_SOLVERS | {"bench", "solvers", "sweeps", "verify"},
    "api": BELOW_SOLVERS
    | {"bench", "builders", "diagnosis", "generators", "plots", "solvers", "sweeps", "verify"},
    "cli": BASE | {"api", "model"},
}
OTHER_SOLVERS = {"highspy", "pulp", "pyscipopt"}


def layer_of(module):
    """`blc` itself, its public names and `blc.api*` are the API."""
    name = [*module.split("."), "__init__"][1]
    is_module = (ROOT / "blc" / name).is_dir() or (ROOT / "blc" / f"{name}.py").is_file()
    return name if is_module and not name.startswith(("api", "__init__")) else "api"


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


@pytest.mark.parametrize("path", SOURCES, ids=str)
def test_imports_go_one_way(path):
    layer = layer_of_file(path)
    assert layer in MAY_IMPORT, "give the new part its place in MAY_IMPORT"
    assert {name for name in own_imports(path) if layer_of(name) not in MAY_IMPORT[layer] | {layer}} == set()


def test_the_point_check_does_not_rest_on_the_solvers_that_it_checks():
    used = {name for path in SOURCES if layer_of_file(path) == "solvers" for name in own_imports(path)}
    checks = [path for path in SOURCES if layer_of_file(path) == "verify" and is_loaded_by(path, used)]
    assert checks
    assert {name for path in checks for name in own_imports(path) if layer_of(name) == "solvers"} == set()


def is_loaded_by(path, names):
    module = ".".join(path.with_suffix("").parts).removesuffix(".__init__")
    return any(f"{name}.".startswith(f"{module}.") for name in names)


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
