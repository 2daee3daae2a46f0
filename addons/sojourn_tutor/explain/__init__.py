"""`explain`: a worked solution to any question that a model can answer."""
