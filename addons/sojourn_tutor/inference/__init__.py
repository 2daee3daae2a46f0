"""Working out what a student's names mean, as a human marker does.

The whole working is read first, and its unknown names are grouped into `families`. Each has
`candidates` for its meaning (`indexed`, `arrays`, `letters`), with `costs` that the `setting` and
the `customs` of books decide. `search` adds the `evidence` of which lines are then true, and
`assumptions` says what it chose.

Any other name is settled at its first line, by the `reader`: by what it is given (`own_names`,
`labels`), or by the value that makes the line true (`constants`). `familiar` has the values that
such a name is likely to have, and `conclusions` finds an answer that is given in words.
"""
