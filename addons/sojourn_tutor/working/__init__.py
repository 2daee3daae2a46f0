"""`check_working`: a mark for each line, the slip behind a wrong one, and the next hint.

`marking` reads each line and asks in turn: is it true, within its rounding (`claims`)? If not, does
it follow from an earlier line (`consequence`)? If not, which slip is it (`judging`), or why can it
not be so (`counterexamples`)? `credit` and `next_hint` say what is missing, and `report` shows all.
"""
