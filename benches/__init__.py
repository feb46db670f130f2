"""The figure-8 benchmark: GATO beside its peers. Start it with `benches/run`."""
