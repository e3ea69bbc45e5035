"""Abaqus input decks. `keywords` splits a deck into blocks, and `deck` makes a mesh of them."""
