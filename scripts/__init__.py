"""Tools for those who work on the project. Run each from the root, as `python -m scripts.NAME`."""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
