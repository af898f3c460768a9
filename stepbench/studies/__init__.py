"""The five papers, reproduced: each has its runs, its claims and its figures."""
