"""The assessment of step-size adaptation of Hansen, Atamna and Auger (2014), section 2."""
