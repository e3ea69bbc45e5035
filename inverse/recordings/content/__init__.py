"""What a recording holds, whatever its format: columns and tracked points, up to a limit of size."""
