"""Hansen, Atamna, Auger (2014): How to Assess Step-Size Adaptation Mechanisms."""
