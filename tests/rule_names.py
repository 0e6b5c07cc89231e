"""The name of every rule that a finding can have, read from the package's source."""

import ast
from functools import cache
from pathlib import Path

import railrisk


@cache
def rule_names():
    """Whatever is passed or assigned as `rule`, sorted."""
    files = Path(railrisk.__file__).parent.rglob("*.py")
    modules = [list(ast.walk(ast.parse(file.read_bytes()))) for file in files]
    classes = _positions((node for nodes in modules for node in nodes), ast.ClassDef)
    names = set()
    for nodes in modules:
        # Two modules have helpers of one name, so a function is looked for in its own alone.
        positions = classes | _positions(nodes, ast.FunctionDef)
        for node in nodes:
            names.update(name for value in _given(node, positions) for name in _texts(value))
    return sorted(names)


def _positions(nodes, kind):
    """For each class or function that takes a `rule`, the position of that argument."""
    positions = {}
    for node in (node for node in nodes if isinstance(node, kind)):
        if kind is ast.ClassDef:
            taken = [ast.unparse(f.target) for f in node.body if isinstance(f, ast.AnnAssign)]
        else:
            taken = [argument.arg for argument in node.args.args if argument.arg != "self"]
        if "rule" in taken:
            positions[node.name] = taken.index("rule")
    return positions


def _given(node, positions):
    """The expressions that a call, a parameter's default or an assignment gives to `rule`."""
    match node:
        case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name)) if name in positions:
            by_keyword = [keyword.value for keyword in node.keywords if keyword.arg == "rule"]
            return by_keyword or node.args[positions[name] :][:1]
        case ast.arguments():
            pairs = zip(reversed(node.args), reversed(node.defaults), strict=False)
            return [default for argument, default in pairs if argument.arg == "rule"]
        case ast.Assign(targets=[ast.Name(id="rule")]):
            # The word also names sentences, which no finding takes as its rule.
            return [] if isinstance(node.value, ast.JoinedStr) else [node.value]
        case ast.Assign(targets=[ast.Tuple(elts=targets)], value=ast.Tuple(elts=values)):
            pairs = zip(targets, values, strict=False)
            return [value for target, value in pairs if ast.unparse(target) == "rule"]
    return []


def _texts(value):
    match value:
        case ast.Constant(value=str(text)):
            return [text]
        case ast.IfExp():
            return _texts(value.body) + _texts(value.orelse)
        case ast.JoinedStr():
            raise AssertionError(f"Write the rule {ast.unparse(value)} as a literal.")
    return []
