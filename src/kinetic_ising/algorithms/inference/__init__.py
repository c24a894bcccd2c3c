"""From a recording of spins back to the couplings, assuming parallel updates."""
