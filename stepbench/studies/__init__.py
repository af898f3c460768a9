"""The five papers, reproduced: each module measures, compares with its paper, and draws."""
