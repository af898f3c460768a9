"""Users' own solvers: finding their code, identifying it, and running it safely."""
