"""Text to a syntax tree with source spans. The only importer of Lark."""
