"""The order of a fit's stages, its result, and what needs several fits."""
