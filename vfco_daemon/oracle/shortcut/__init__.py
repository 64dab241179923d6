"""The oracle of Li, Long, Pidugu, Saranurak and Wang: one module for each structure."""
