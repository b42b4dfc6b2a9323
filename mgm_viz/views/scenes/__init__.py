"""Scene functions: from a run, a step and a selection to plain tables of marks."""
