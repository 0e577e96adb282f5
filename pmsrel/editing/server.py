"""The language server: the protocol's messages, turned into questions about a text."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from lsprotocol import types as lsp
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from pmsrel.editing import completion, hover, names
from pmsrel.editing.buffer import Buffer
from pmsrel.editing.draft import Draft
from pmsrel.editing.problems import problems
from pmsrel.errors import PmsError, Span, gathered_warnings
from pmsrel.files.text import decode, read_bytes
from pmsrel.interpreter import deep_recursion
from pmsrel.version import VERSION

Answer = TypeVar("Answer")
_PAUSE = 0.15  # seconds without a keystroke before a check


class Server(LanguageServer):
    """The compiler runs in threads, so that a large model does not keep messages waiting."""

    def __init__(self) -> None:
        super().__init__("pmsrel", VERSION, lsp.TextDocumentSyncKind.Full)
        self._latest: dict[str, Buffer] = {}  # of each open document; the check of any other is stale
        self._checking = asyncio.Lock()

    async def check(self, uri: str) -> None:
        buffer = self._latest[uri] = self.buffer(uri)
        await asyncio.sleep(_PAUSE)
        async with self._checking:
            if self._latest.get(uri) is buffer:
                version = self.workspace.get_text_document(uri).version
                found = await asyncio.to_thread(_diagnostics, buffer)
                if self._latest.get(uri) is buffer:
                    self.text_document_publish_diagnostics(lsp.PublishDiagnosticsParams(uri, found, version))

    def forget(self, uri: str) -> None:
        self._latest.pop(uri, None)
        self.text_document_publish_diagnostics(lsp.PublishDiagnosticsParams(uri, []))

    def buffer(self, uri: str) -> Buffer:
        path = to_fs_path(uri) if uri.startswith("file:") else None
        return self.buffer_of(self.workspace.get_text_document(uri).source, Path(path) if path else None)

    def buffer_of(self, text: str, path: Path | None) -> Buffer:
        return Buffer(text, path, self.workspace.position_codec.client_num_units)

    async def ask(
        self, uri: str, at: lsp.Position, question: Callable[[Draft, int], Answer]
    ) -> tuple[Buffer, Answer | None]:
        """A text past one of the limits has no answer; its diagnostics say why."""
        buffer = self.buffer(uri)

        def answer() -> Answer | None:
            with suppress(PmsError), gathered_warnings(), deep_recursion():
                return question(Draft(buffer.source, buffer.path), buffer.offset(at.line, at.character))
            return None

        return buffer, await asyncio.to_thread(answer)


def serve() -> None:
    """On standard input and output, until the editor ends it."""
    server = Server()
    server.feature(lsp.TEXT_DOCUMENT_DID_OPEN)(_opened)
    server.feature(lsp.TEXT_DOCUMENT_DID_CHANGE)(_changed)
    server.feature(lsp.TEXT_DOCUMENT_DID_SAVE)(_saved)
    server.feature(lsp.TEXT_DOCUMENT_DID_CLOSE)(_closed)
    server.feature(lsp.TEXT_DOCUMENT_HOVER)(_hover)
    server.feature(lsp.TEXT_DOCUMENT_DEFINITION)(_definition)
    server.feature(lsp.TEXT_DOCUMENT_COMPLETION, lsp.CompletionOptions(trigger_characters=["."]))(_completion)
    server.start_io()


async def _opened(ls: Server, params: lsp.DidOpenTextDocumentParams) -> None:
    await ls.check(params.text_document.uri)


async def _changed(ls: Server, params: lsp.DidChangeTextDocumentParams) -> None:
    await ls.check(params.text_document.uri)


async def _saved(ls: Server, params: lsp.DidSaveTextDocumentParams) -> None:
    """Any open model may use the file."""
    await asyncio.gather(*(ls.check(document.uri) for document in ls.workspace.text_documents.values()))


async def _closed(ls: Server, params: lsp.DidCloseTextDocumentParams) -> None:
    ls.forget(params.text_document.uri)


async def _hover(ls: Server, params: lsp.HoverParams) -> lsp.Hover | None:
    buffer, found = await ls.ask(params.text_document.uri, params.position, hover.hover)
    if found is None:
        return None
    text, span = found
    return lsp.Hover(lsp.MarkupContent(lsp.MarkupKind.Markdown, text), _range(buffer, span))


async def _definition(ls: Server, params: lsp.DefinitionParams) -> lsp.Location | None:
    buffer, span = await ls.ask(params.text_document.uri, params.position, _declared_at)
    if span is None:
        return None
    if span.source.name == buffer.source.name:
        return lsp.Location(params.text_document.uri, _range(buffer, span))
    path = Path(span.source.name).resolve()
    saved = ls.buffer_of(decode(read_bytes(path, None), path, None).text, path)
    return lsp.Location(path.as_uri(), _range(saved, span))


async def _completion(ls: Server, params: lsp.CompletionParams) -> list[lsp.CompletionItem]:
    _, offers = await ls.ask(params.text_document.uri, params.position, completion.offers)
    return [
        lsp.CompletionItem(word, kind=lsp.CompletionItemKind[sort], detail=detail)
        for word, sort, detail in offers or ()
    ]


def _declared_at(draft: Draft, offset: int) -> Span | None:
    declared = names.declaration(draft, path) if (path := draft.path_to(offset)) else None
    return declared.name.span if declared else None


def _diagnostics(buffer: Buffer) -> list[lsp.Diagnostic]:
    severities = {True: lsp.DiagnosticSeverity.Error, False: lsp.DiagnosticSeverity.Warning}
    return [
        lsp.Diagnostic(_range(buffer, span), message, severities[is_error], source="pmsrel")
        for span, message, is_error in problems(buffer.source, buffer.path)
    ]


def _range(buffer: Buffer, span: Span) -> lsp.Range:
    return lsp.Range(lsp.Position(*buffer.position(span.start)), lsp.Position(*buffer.position(span.end)))
