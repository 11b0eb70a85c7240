"""Meterline and the usual recipe, side by side on one emulator. docs/performance.md has the method."""
