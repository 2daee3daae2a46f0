"""`find`: for what value is a goal met, and which choice is cheapest?

`trials` tries the values, and `among` and `between` write the solution on the board of `search`.
"""
