"""Everything that a solver does with K, compiled, and without writing K out.

The formulas are in ``problems.affinity``. Only this package knows whether K comes from them or
was given: ``scores`` has vec(X)ᵀ K vec(X), ``products`` has Kx and its max-pooled form for one
pair of graphs, and ``batches`` has Kx for sixteen small pairs at once.
"""
