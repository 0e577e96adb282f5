"""The Lark grammar, installed as `pmsrel.grammar`."""
