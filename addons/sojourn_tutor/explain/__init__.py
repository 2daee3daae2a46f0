"""`explain`: a worked solution to any question that a model can answer.

`explainers` takes the questions. The folders write each answer on a `board`, from `writer`.
"""
