"""The tables of RTS-GMLC, the Reliability Test System of the Grid Modernization Lab Consortium."""
