"""VTK files. `legacy` and `vtu` parse the two formats into one kind of grid, which `cells` interprets."""
