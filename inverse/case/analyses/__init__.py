"""Each kind of test's axis of samples, and how to predict, search and judge along it."""
