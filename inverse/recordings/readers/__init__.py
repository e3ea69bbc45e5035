"""A reader for each file format. Their libraries are imported on use."""
