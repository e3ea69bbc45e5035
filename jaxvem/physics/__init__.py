"""What a user states: materials, loads, histories and supports, and their checks."""
