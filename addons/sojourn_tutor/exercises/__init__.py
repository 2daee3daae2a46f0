"""An exercise set as its notebook sees it: keys, hints, personal numbers and the last check."""
