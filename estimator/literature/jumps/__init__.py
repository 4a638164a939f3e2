"""The study of solution bias: where in the tree the models of a family of formulas lie."""
