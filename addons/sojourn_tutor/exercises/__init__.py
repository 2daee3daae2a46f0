"""An exercise set as its notebook sees it: keys, hints and personal numbers."""
