"""Readers of measurement files."""

from inverse.recordings.formats import read_recording
from inverse.recordings.history import read_history
from inverse.recordings.recording import Column, FileLayout, Point, Recording

__all__ = ["Column", "FileLayout", "Point", "Recording", "read_history", "read_recording"]
