"""Files in and out: DIMACS, iCNF, DRAT and the cube journal."""
