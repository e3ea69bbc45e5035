"""Units and the labels that carry them: from a spelling such as `mm/s2` to a factor for the case."""
