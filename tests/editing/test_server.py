"""`pmsrel lsp` as an editor meets it: a process of its own, and a client on its standard input and output."""

import asyncio
import sys
from pathlib import Path

from click.testing import CliRunner
from lsprotocol import types as lsp
from pygls.lsp.client import LanguageClient

from pmsrel.cli import main

ROOT = Path(__file__).parents[2]
LIBRARY = "# Shared types\ncomponent Disk { mttf = 1000 h; mttr = 5 h }\n"
MODEL = """use "lib.pms"
module Rack { disk[4]: Disk }
system Hall {
  rack[3]: Rack
  require 10 of rack.disk
}
"""


class Editor:
    """One open document."""

    def __init__(self, path):
        self.client, self.published, self.version = LanguageClient("tests", "1"), asyncio.Queue(), 0
        self.document = lsp.TextDocumentIdentifier(path.as_uri())
        self.client.feature(lsp.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(lambda params: self.published.put_nowait(params))

    def type(self, text):
        self.version += 1
        document = lsp.VersionedTextDocumentIdentifier(self.version, self.document.uri)
        change = lsp.TextDocumentContentChangeWholeDocument(text)
        self.client.text_document_did_change(lsp.DidChangeTextDocumentParams(document, [change]))

    async def problems(self):
        while (found := await self.published.get()).version not in (self.version, None):
            pass
        return [(str(each.range), each.severity, each.message) for each in found.diagnostics]


async def edit(editor, library):
    client, document = editor.client, editor.document
    started = await client.initialize_async(lsp.InitializeParams(lsp.ClientCapabilities()))
    assert started.capabilities.completion_provider.trigger_characters == (".",)
    client.initialized(lsp.InitializedParams())
    client.text_document_did_open(lsp.DidOpenTextDocumentParams(lsp.TextDocumentItem(document.uri, "pms", 0, MODEL)))
    assert await editor.problems() == []

    shown = await client.text_document_hover_async(lsp.HoverParams(document, lsp.Position(4, 22)))
    assert "`rack.disk` selects 12." in shown.contents.value and "MTTF 1000 h, MTTR 5 h" in shown.contents.value
    assert await client.text_document_hover_async(lsp.HoverParams(document, lsp.Position(90, 0))) is None
    place = await client.text_document_definition_async(lsp.DefinitionParams(document, lsp.Position(1, 24)))
    assert (place.uri, str(place.range)) == (library.resolve().as_uri(), "1:10-1:14")

    editor.type(MODEL.replace("rack.disk\n}", "rack."))
    offered = await client.text_document_completion_async(lsp.CompletionParams(document, lsp.Position(4, 21)))
    assert ("disk", lsp.CompletionItemKind.Field) in [(item.label, item.kind) for item in offered]

    # Columns are in UTF-16, and count the invisible space that the compiler drops.
    editor.type(MODEL.replace("rack[3]: Rack", "𝑥: Disk;\u200b rack[3]: Rakc").replace("\n", "\r\n"))
    assert await editor.problems() == [("3:22-3:26", 1, "unknown type `Rakc`\nhelp: did you mean `Rack`?")]
    editor.type(MODEL.replace("10 of", "13 of"))
    assert await editor.problems() == [("2:7-2:11", 2, "the requirement of `Hall` can never be met")]

    library.write_text(LIBRARY.replace("mttf", "mtff"))
    client.text_document_did_save(lsp.DidSaveTextDocumentParams(document))
    [(where, _, message)] = await editor.problems()
    assert where == "0:4-0:13" and "lib.pms:2:18" in message
    client.text_document_did_close(lsp.DidCloseTextDocumentParams(document))
    assert await editor.problems() == []


def test_a_model_is_written_through_a_client(tmp_path):
    (library := tmp_path / "lib.pms").write_text(LIBRARY)

    async def run():
        editor = Editor(tmp_path / "never saved.pms")
        await editor.client.start_io(sys.executable, "-m", "pmsrel", "lsp", cwd=ROOT)
        try:
            await edit(editor, library)
        finally:
            await editor.client.shutdown_async(None)
            editor.client.exit(None)
            await editor.client.stop()

    asyncio.run(asyncio.wait_for(run(), 120))


def test_without_pygls_one_line_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pygls.lsp.server", None)
    result = CliRunner().invoke(main, ["lsp"])
    assert result.exit_code == 1
    assert result.output == "error: `pmsrel lsp` needs pygls: install pmsrel with its `lsp` extra\n"
