"""ATP decks in and out."""
