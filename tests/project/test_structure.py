"""The layers run one way, no modules import each other, and each type has a name of its own."""

import ast
from collections import Counter
from functools import cache
from graphlib import TopologicalSorter
from importlib.util import resolve_name

from serving import ROOT

#: Each may import only those before it. A folder that is not listed is a part of its parent.
#: The algebra comes after the figures, as its LaTeX document has one, and claims use the algebra.
LAYERS = """
    _base _model.expressions _model.readers _model _compile _numerics _systems _runtime _analysis
    _output _output.scene _output.plotly _output.figures _output.paper _output.files
    _analysis.algebra _analysis.claims ecophase _declarations _warm_up _cli __main__
    components callbacks app
""".split()  # noqa: SIM905


@cache
def sources():
    folders = (ROOT / name for name in ("ecophase", "components", "callbacks"))
    paths = [ROOT / "app.py", *(path for folder in folders for path in folder.rglob("*.py"))]
    return {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_bytes())
        for path in paths
    }


@cache
def imports():
    """Pairs of a module and one that it imports, be it late or only for types."""
    found = set()
    for user, tree in sources().items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                found |= {(user, alias.name) for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                home = resolve_name("." * node.level + (node.module or ""), user.rpartition(".")[0])
                inner = (f"{home}.{alias.name}" for alias in node.names)
                found |= {(user, name if name in sources() else home) for name in inner}
    return {
        (user, f"{used}.__init__" if f"{used}.__init__" in sources() else used)
        for user, used in found
    }


def layer_of(module):
    top, *inner = module.split(".")
    if top != "ecophase" or inner == ["__init__"]:
        return top
    return next((name for k in (2, 1) if (name := ".".join(inner[:k])) in LAYERS), inner[0])


def test_imports_go_one_way():
    assert {layer_of(module) for module in sources()} == set(LAYERS)
    upward = {
        (user, used)
        for user, used in imports()
        if layer_of(used) in LAYERS[LAYERS.index(layer_of(user)) + 1 :]
    }
    assert upward == set()


def test_no_modules_import_each_other():
    graph = TopologicalSorter()
    for user, used in imports():
        graph.add(user, used)
    assert set(graph.static_order()) >= {user for user, _ in imports()}


def test_only_the_list_of_kinds_reaches_into_a_kind():
    """Noise is a setting on a system, and no kind."""

    def folder_of(module):
        parts = module.split(".")
        return parts[2] if parts[1:2] == ["_systems"] and len(parts) > 3 else None

    users = {
        user for user, used in imports() if folder_of(used) not in (None, "noise", folder_of(user))
    }
    assert users == {"ecophase._systems.kinds"}


def test_only_the_page_knows_dash():
    users = {
        package: {
            ".".join(user.split(".")[:3]) if package == "matplotlib" else layer_of(user)
            for user, used in imports()
            if layer_of(used) == package
        }
        for package in ("dash", "flask", "matplotlib")
    }
    assert users == {
        "dash": {"components", "callbacks"},
        "flask": {"callbacks"},
        "matplotlib": {"ecophase._output.paper"},
    }


def test_no_two_types_share_a_name():
    """Of the classes, and of the library's public aliases."""
    names = Counter()
    for module, tree in sources().items():
        for node in tree.body:
            match node:
                case ast.ClassDef(name):
                    names[name] += 1
                case ast.Assign([ast.Name(name)]) if name[:2].istitle() and name[1:2].islower():
                    names[name] += module.startswith("ecophase")
    assert [name for name, count in names.items() if count > 1] == []
