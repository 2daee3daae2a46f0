"""Reading a record of observed states, in any layout, as sequences with their times."""
