"""Write a module as .pms text and as a flat description at the same time."""

from collections import namedtuple
from dataclasses import replace

from tests.reference.enumeration import AtLeast, Connected, Link, Model, Part, Reaches, all_of, any_of

Selection = namedtuple("Selection", "text paths")
Condition = namedtuple("Condition", "text tree")


def one(path):
    return Selection(path, (path,))


def part(path):
    return Condition(path, path)


def union(*selections):
    paths = dict.fromkeys(path for selection in selections for path in selection.paths)
    return Selection(f"({', '.join(selection.text for selection in selections)})", tuple(paths))


def listed(paths):
    return union(*map(one, paths)) if len(paths) > 1 else one(paths[0])


def bare(selection):
    """The text of a selection as one side of a link or an effect."""
    return selection.text[1:-1] if selection.text.startswith("(") else selection.text


def count(k, selection):
    """`k of selection`, where k is a number, "any" or "all"."""
    number = {"any": 1, "all": len(selection.paths)}.get(k, k)
    return Condition(f"{k} of {selection.text}", AtLeast(number, selection.paths))


def both(a, b):
    return Condition(f"{a.text} and {b.text}", all_of(a.tree, b.tree))


def either(a, b):
    return Condition(f"({a.text} or {b.text})", any_of(a.tree, b.tree))


def connected(condition):
    return Condition(f"connected({condition.text})", Connected(condition.tree))


def reaches(sources, condition, how=None):
    """From one source, or from "any" or "all" of several."""
    text = f"{how} of {sources.text}" if how else sources.text
    return Condition(f"reaches({text}, {condition.text})", Reaches(sources.paths, condition.tree, how == "all"))


def under(prefix, thing):
    """A path, a condition or a tuple of them, as seen from outside the instance `prefix`."""
    match thing:
        case str():
            return f"{prefix}.{thing}" if thing else prefix
        case AtLeast(k, members):
            return AtLeast(k, under(prefix, members))
        case Connected(condition, module):
            return Connected(under(prefix, condition), under(prefix, module))
        case Reaches(sources, condition, each, module):
            return Reaches(under(prefix, sources), under(prefix, condition), each, under(prefix, module))
    return tuple(under(prefix, member) for member in thing)


class Module:
    def __init__(self, name):
        self.name = name
        self.lines = []
        self.inner = {}  # name -> Module, at any depth
        self.components = {}  # path -> name of its type
        self.instances = {}  # path -> name of its module
        self.links = []  # a Link's `part` is the name of its type here
        self.effects = []
        self.named = {}
        self.requires = []
        self.selections = {}  # text -> Selection, for each path without indices

    def __getitem__(self, text):
        return self.selections[text]

    def add(self, name, size, kind):
        """Declare an array, or one part for size None, of a component type or a Module."""
        paths = (name,) if size is None else tuple(f"{name}[{i}]" for i in range(size))
        self.selections[name] = Selection(name, paths)
        if isinstance(kind, Module):
            self.include(name, paths, kind)
        else:
            self.components |= dict.fromkeys(paths, kind)
        self.lines.append(f"{name if size is None else f'{name}[{size}]'}: {getattr(kind, 'name', kind)}")
        return self[name]

    def include(self, name, prefixes, module):
        self.inner |= module.inner | {module.name: module}
        for text, selection in module.selections.items():
            paths = tuple(path for prefix in prefixes for path in under(prefix, selection.paths))
            self.selections[f"{name}.{text}"] = Selection(f"{name}.{text}", paths)
        for prefix in prefixes:
            self.components |= {under(prefix, path): kind for path, kind in module.components.items()}
            self.instances |= {under(prefix, path): kind for path, kind in module.instances.items()}
            self.instances[prefix] = module.name
            self.named |= dict(under(prefix, tuple(module.named.items())))
            if module.requires:
                self.named[prefix] = under(prefix, all_of(*module.requires))
            self.effects += under(prefix, module.effects)
            for link in module.links:
                a, b, scope = under(prefix, (link.a, link.b, link.module))
                self.links.append(replace(link, a=a, b=b, module=scope))

    def link(self, left, right, via=None, one_way=False):
        self.lines.append(f"{bare(left)} {arrow(one_way)} {bare(right)}{through(via)}")
        pairs = []
        for a in left.paths:
            pairs += [(a, b) for b in right.paths if a != b and (b, a) not in pairs]
        self.links += [Link(a, b, via, one_way) for a, b in pairs]

    def ring(self, array, via=None, one_way=False):
        name, n = array.text, len(array.paths)
        link = f"{name}[i] {arrow(one_way)} {name}[(i + 1) mod {n}]{through(via)}"
        self.lines.append(f"for i in 0..{n - 1} {{ {link} }}")
        self.links += [Link(array.paths[i], array.paths[(i + 1) % n], via, one_way) for i in range(n)]

    def disables(self, sources, targets):
        self.lines.append(f"{bare(sources)} disables {bare(targets)}")
        self.effects.append((self.within(targets), all_of(*sources.paths)))

    def needs(self, targets, condition):
        self.lines.append(f"{bare(targets)} needs {condition.text}")
        self.effects.append((self.within(targets), condition.tree))

    def let(self, name, condition):
        self.lines.append(f"let {name} = {condition.text}")
        self.named[name] = condition.tree
        self.selections[name] = one(name)

    def require(self, condition):
        self.lines.append(f"require {condition.text}")
        self.requires.append(condition.tree)

    def within(self, selection):
        """The selected components, and all the components of the selected modules."""
        prefixes = tuple(f"{path}." for path in selection.paths)
        return tuple(path for path in self.components if f"{path}.".startswith(prefixes))

    def nodes(self, tree):
        """Every node of a condition, looking through modules and `let`."""
        yield tree
        if isinstance(tree, AtLeast):
            for member in tree.members:
                yield from self.nodes(member)
        elif not isinstance(tree, str):
            yield from self.nodes(tree.condition)
        elif tree in self.named:
            yield from self.nodes(self.named[tree])

    def types(self):
        """The name of the type of each part, links included."""
        return [*self.components.values(), *(link.part for link in self.links if link.part)]

    def finish(self, types):
        """(text, Model) with this module as the system. `types` maps names to Parts."""
        parts = {path: types.get(kind, Part()) for path, kind in self.components.items()}
        model = Model(parts, all_of(*self.requires), needs=self.effects, named=self.named)
        for link in self.links:
            model.link(link.a, link.b, types.get(link.part), link.one_way, link.module)
        modules = [module.text("module") for module in self.inner.values()]
        return "\n".join([*map(declaration, types.values()), *modules, self.text("system"), ""]), model

    def text(self, keyword):
        return "\n  ".join([f"{keyword} {self.name} {{", *self.lines]) + "\n}"


def arrow(one_way):
    return "->" if one_way else "--"


def through(via):
    return f" via {via}" if via else ""


def declaration(kind):
    properties = [f"rate = {kind.rate} per h" if kind.rate else f"reliability = {kind.reliability}"]
    if kind.repair:
        properties.append(f"repair = {kind.repair} per h")
    if kind.coverage < 1:
        properties.append(f"coverage = {kind.coverage}")
    if kind.scope == "island":
        properties.append("uncovered = island")
    if not kind.relay:
        properties.append("relay = no")
    for name, usual in (("diagnosed", 0), ("dormancy", 0), ("starts", 1)):
        if getattr(kind, name) != usual:
            properties.append(f"{name} = {getattr(kind, name)}")
    return f"component {kind.type} {{ {'; '.join(properties)} }}"
