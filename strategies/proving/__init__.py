"""The prover: branch and bound on the graph of f, and the techniques that it is made of."""
