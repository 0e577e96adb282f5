"""XML, with the place of each element. No entity is expanded, and no other file is opened."""

import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from pmsrel.errors import ModelError, PmsError, Source, Span

_START_TAG = re.compile(r"""<(?:[^>"']+|"[^"]*"|'[^']*')*+>""")
_ENTITY = re.compile(r"&(?!#|(?:lt|gt|amp|quot|apos);)")


class Document:
    """The elements of an XML text, without namespaces. `defaults` lets a `<!DOCTYPE>` supply attributes."""

    def __init__(self, source: Source, defaults: bool = False) -> None:
        self.source = source
        self._starts: dict[Element, int] = {}
        self.root = self._parse(defaults)
        if "<!DOCTYPE" in source.text and _ENTITY.search(source.text):
            # Where a DTD that it has not read might declare an entity, expat drops it from an attribute in silence.
            for element in self._starts:
                if _ENTITY.search(self.span(element).text):
                    raise self.fault(element, "it uses an XML entity", "write the text out")

    def span(self, element: Element) -> Span:
        """Its start tag."""
        tag = _START_TAG.match(self.source.text, self._starts[element])
        assert tag
        return Span(self.source, *tag.span())

    def fault(
        self, at: Element | int, cause: str, suggestion: str | None, kind: type[PmsError] = ModelError
    ) -> PmsError:
        """An error at an element, or on the line of this number."""
        span = self._line(at) if isinstance(at, int) else self.span(at)
        return kind(f"cannot read `{self.source.name}`: {cause}", span, suggestion)

    def _line(self, number: int) -> Span:
        *before, rest = self.source.text.split("\n", number - 1)
        start, line = sum(map(len, before)) + len(before), rest.partition("\n")[0]
        return Span(self.source, start + len(line) - len(line.lstrip()), start + len(line))

    def _parse(self, defaults: bool) -> Element:
        builder, parser, starts = TreeBuilder(), expat.ParserCreate("utf-8"), self._starts
        text = self.source.text.lstrip()
        data, characters, bytes_read = text.encode(errors="replace"), len(self.source.text) - len(text), 0
        skipped, is_ascii = self.source.text.count("\n", 0, characters), text.isascii()

        def start(tag: str, attributes: dict[str, str]) -> None:
            nonlocal characters, bytes_read
            at = parser.CurrentByteIndex
            characters += at - bytes_read if is_ascii else len(data[bytes_read:at].decode())
            bytes_read = at
            starts[builder.start(tag.rpartition(":")[2], attributes)] = characters

        def refuse(cause: str) -> None:
            raise self.fault(parser.CurrentLineNumber + skipped, cause, "write the text out and remove `<!DOCTYPE>`")

        def attribute_declared(_element: str, name: str, _type: str, default: str | None, _required: bool) -> None:
            if default is not None and not defaults:
                refuse(f"it declares a default for the attribute `{name}`")

        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = start, lambda tag: builder.end(tag.rpartition(":")[2])
        parser.CharacterDataHandler = builder.data
        parser.EntityDeclHandler = lambda *_: refuse("it declares an XML entity")
        parser.SkippedEntityHandler = lambda *_: refuse("it uses an XML entity")
        parser.AttlistDeclHandler = attribute_declared
        try:
            parser.Parse(data, True)
        except expat.ExpatError as error:
            cause = f"it is not valid XML: {expat.ErrorString(error.code)}"
            raise self.fault(error.lineno + skipped, cause, "mend this line, or export it again") from None
        return builder.close()
