"""Arrays in, arrays out. `rates` is always a square array whose diagonal is ignored."""
