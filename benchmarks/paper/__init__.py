"""The tables and data figures of de Gois and Kleinmann's paper, with the sharp radius beside."""
