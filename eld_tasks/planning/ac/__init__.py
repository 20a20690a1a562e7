"""Planning on an AC network: solve a model of the losses and lines, run the load flows, refresh the model, repeat."""
