"""The five papers, reproduced: each has its runs, its claims and its figures."""

PAPERS = ("auger2009", "hansen2014", "chotard2012", "beyer2012", "omeradzic2024")
