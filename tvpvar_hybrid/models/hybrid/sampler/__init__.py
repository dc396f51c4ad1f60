"""The hybrid model's Markov chain. Start reading at `sweep`."""
