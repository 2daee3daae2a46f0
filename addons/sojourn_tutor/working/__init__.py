"""`check_working`: a mark for each line, the slip behind a wrong one, and the next hint.

`marking` takes each line as `inference` reads it, and asks in turn: is it true (`truth`)? If not,
does it follow from an earlier line (`consequence`), or have we misread it (`doubts`)? If not, which
slip is it (`judging`), or why can it not be so (`counterexamples`)? `credit` and `next_hint` say
what is missing, and `report` shows all.
"""
