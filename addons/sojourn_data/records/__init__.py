"""Reading a record of observed states, in any layout, as sequences with their times.

`record` finds the table. `journeys` and `panels` reduce a sequence in each row to the long form.
`long_form` reads that: its states, whose they are, their times, and whether those are steps, events
or spells. A spell that is cut off keeps its end, and `fit` repeats its state there.
"""
