"""`check_working`: a mark for each line, the slip behind a wrong one, and the next hint.

Start at `marking`. Each = sign is one of the `claims`, and `judging` asks whether it is true or a
`consequence` of earlier lines. A wrong one gets a `diagnosis` or one of the `counterexamples`.
"""
