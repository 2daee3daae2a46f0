"""Drawing a state diagram: its labels, its layout by networkx, and its matplotlib figure."""
