"""Other solvers behind one interface, a module each, so that each is imported only when used."""
