"""A reader for each format that is not delimited text. Their libraries are imported on use."""
