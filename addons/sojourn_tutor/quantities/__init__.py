"""The quantities of a question, and the true value of each, against which working is marked.

Start at `task`. A `Task` holds the `true_values` of a question, which come from solving its
`numeric_model` and from its `formulary`. `names` says what each quantity is called.
"""
