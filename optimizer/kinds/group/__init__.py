"""Groups of operators: how many, wired how."""
