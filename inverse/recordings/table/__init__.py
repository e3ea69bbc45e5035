"""From rows of cells to columns: first the rows of samples, then their headings, then the numbers."""
