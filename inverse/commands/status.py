"""The exit statuses of a command, besides 0."""

BAD_INPUT, NOT_CONVERGED, INTERRUPTED = 2, 3, 130
