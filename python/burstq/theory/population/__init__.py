"""Theory of `AgingPopulation`."""
