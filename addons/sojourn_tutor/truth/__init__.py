"""Whether an equation is true of the model (`claims`), and what equations settle (`linear`)."""
