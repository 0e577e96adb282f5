"""The declarations of a file and of all that it uses, and the data files that they name."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from pmsrel import limits
from pmsrel.errors import Faults, LimitError, ModelError, Source, Span, did_you_mean
from pmsrel.faulttrees.reading import read_fault_tree
from pmsrel.files.listing import GraphListing
from pmsrel.files.text import read_source
from pmsrel.interpreter import collector_paused
from pmsrel.syntax import tree
from pmsrel.syntax.parser import parse_file

if TYPE_CHECKING:
    from pmsrel.faulttrees.form import FaultTree

Data = TypeVar("Data")


@dataclass(eq=False)
class Library:
    """Holds what it has read, so a model compiles again, or on another machine, without its files."""

    source: Source
    graphs: Mapping[str, GraphListing]
    params: dict[str, tree.Param] = field(default_factory=dict)
    types: dict[str, tree.TypeDeclaration] = field(default_factory=dict)
    folders: dict[Source, Path] = field(default_factory=dict)
    fault_tree: FaultTree | None = None  # that `source` holds, if it is not in our language
    spellings: dict[str, str] = field(default_factory=dict)  # our names for the parameters of fault trees
    _data: dict[Hashable, Any] = field(default_factory=dict)

    def read(self, name: str, span: Span, reader: Callable[..., Data], **options: Hashable) -> Data:
        """A data file, by a path relative to the model file that names it."""
        path = _locate(self.folders[span.source], name, span)
        key = (path, reader, *options.items())
        if key not in self._data:
            self._data[key] = reader(path, span, **options)
        data: Data = self._data[key]
        return data

    def respelt(self, settings: Mapping[str, Data]) -> dict[str, Data]:
        """The settings, with a fault tree's own names for its parameters replaced by ours."""
        ours = {self.spellings.get(name, name): value for name, value in settings.items()}
        if len(ours) < len(settings):
            name = next(name for name in settings if self.spellings.get(name, name) in settings.keys() - {name})
            raise ModelError(f"`{name}` and `{self.spellings[name]}` are one parameter", None, "give it once")
        return ours

    def choose(self, name: str | None) -> tree.TypeDeclaration:
        """The type to analyse: the one named, or the file's own sole system."""
        if name is not None:
            if name not in self.types:
                hint = did_you_mean(name, self.types) or f"choose from: {', '.join(self.types)}"
                raise ModelError(f"{self.source.name} has no type `{name}`", None, hint)
            return self.types[name]
        choices = self.systems or self.own_types
        if len(choices) == 1:
            return choices[0]
        if not choices:
            raise ModelError(f"{self.source.name} declares no system", None, "add `system Name { … }`")
        problem = "several systems" if self.systems else "no system"
        names = ", ".join(choice.name.text for choice in choices)
        raise ModelError(f"{self.source.name} has {problem}", None, f"name one with --system or system=: {names}")

    @property
    def own_types(self) -> list[tree.TypeDeclaration]:
        return [declared for declared in self.types.values() if declared.span.source is self.source]

    @property
    def systems(self) -> list[tree.TypeDeclaration]:
        return [declared for declared in self.own_types if declared.keyword == "system"]


@collector_paused()
def gather(source: Source, path: Path | None, graphs: Mapping[str, Any], faults: Faults) -> Library:
    """Faulty declarations go to `faults`. Files that cannot be read or parsed are raised, as much may hang on them."""
    from pmsrel.files.graphs import list_graph

    library = Library(source, {str(name): list_graph(graph) for name, graph in graphs.items()})
    done: set[Path] = set()
    unread = Faults()

    def include(source: Source, folder: Path, chain: list[Path]) -> None:
        library.folders[source] = folder
        for declaration in _declarations(library, source):
            if isinstance(declaration, tree.Use):
                with unread.collecting():
                    use(_locate(folder, declaration.path, declaration.span), chain, declaration.span)
            else:
                with faults.collecting():
                    _declare(library, declaration)

    def use(used: Path, chain: list[Path], span: Span) -> None:
        if (real := _real(used)) in chain:
            cycle = " -> ".join(step.name for step in [*chain[chain.index(real) :], real])
            raise ModelError(f"circular `use`: {cycle}", span, "move what both need to a third file")
        if len(chain) > limits.USE_DEPTH:
            raise LimitError(f"`use` goes more than {limits.USE_DEPTH} files deep", span, "use them all from one file")
        if real not in done:
            done.add(real)
            include(read_source(used, span), used.parent, [*chain, real])

    include(source, path.parent if path else Path(), [_real(path) if path else Path()])
    unread.raise_if_any()
    return library


def _declarations(library: Library, source: Source) -> Sequence[tree.Node]:
    if (fault_tree := read_fault_tree(source)) is None:
        return parse_file(source)
    from pmsrel.faulttrees.translation import Translation

    translation = Translation(fault_tree)
    library.spellings |= translation.names.parameters
    if source is library.source:
        library.fault_tree = fault_tree
    return translation.declarations()


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))  # `resolve` raises on a loop of symbolic links


def _locate(folder: Path, name: str, span: Span) -> Path:
    if not name or not name.isprintable():
        raise ModelError("this is not the name of a file", span)
    return folder / name.replace("\\", "/")


def _declare(library: Library, declaration: tree.Node) -> None:
    assert isinstance(declaration, tree.Param | tree.TypeDeclaration)
    name = declaration.name
    if earlier := library.params.get(name.text) or library.types.get(name.text):
        raise duplicate(name, earlier.span)
    if isinstance(declaration, tree.TypeDeclaration):
        library.types[name.text] = declaration
        return
    library.params[name.text] = declaration
    if name.text == "t":
        raise ModelError("`t` is time, so no parameter has that name", name.span, "rename it")


def duplicate(name: tree.Name, earlier: Span) -> ModelError:
    where = "" if earlier.source is name.span.source else f" of {earlier.source.name}"
    return ModelError(f"`{name.text}` is declared twice", name.span, f"the first is on line {earlier.line}{where}")
