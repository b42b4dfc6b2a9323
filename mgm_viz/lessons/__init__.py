"""One file for each lesson: its scenario, its claim and its words."""
