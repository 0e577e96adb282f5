// Starts `pmsrel lsp` for .pms files.
const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = () => {
  const server = { command: workspace.getConfiguration("pms").get("command"), args: ["lsp"] };
  client = new LanguageClient("pms", "pmsrel", server, { documentSelector: [{ language: "pms" }] });
  return client.start();
};

exports.deactivate = () => client?.stop();
