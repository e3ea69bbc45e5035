"""Tests that are recorded in time. No other folder reads a case's [time] table."""
