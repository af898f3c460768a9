"""From trials to numbers: ERT, ECDFs and ranks."""
