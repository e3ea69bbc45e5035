"""The times of the samples: which column tells them, where they begin, and whether they increase."""
