"""The workbench's logic, with no widget in it: a message in, a view out, and a state that is JSON.

`bench` is the way in. It shows one `screen`: a `posed` problem or the student's `own` model.
"""
