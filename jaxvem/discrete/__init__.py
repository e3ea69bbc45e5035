"""The discretised body: its model, its assembled operators, what drives it and what is observed of it."""
