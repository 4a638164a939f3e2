"""Methods from the literature: the hybrid, CH-SAT, SLUR and the study of solution bias."""
