"""Where the grammar and the example models are.

An installed package holds them. In a checkout they stand beside it, and Python started there
finds the checkout first, whatever is installed.
"""

from pathlib import Path

_PACKAGE = Path(__file__).parent
_INSTALLED = (_PACKAGE / "grammar").is_dir()
GRAMMAR = _PACKAGE / "grammar" if _INSTALLED else _PACKAGE.parent / "grammar"
EXAMPLES = _PACKAGE / "examples" if _INSTALLED else _PACKAGE.parent / "models"
