"""From the measured solvers to statements about them: ranks, duels, fixed budgets and sweeps."""
