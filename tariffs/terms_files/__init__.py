"""Terms files: one series of terms as TOML. The presets and the examples beside this are read like a retailer's own."""

from pathlib import Path

PRESETS = Path(__file__).parent / "presets"
EXAMPLES = Path(__file__).parent / "examples"
