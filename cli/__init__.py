"""The `giveway` command: options, progress and printing."""

from .main import main

__all__ = ["main"]
