"""`faircc compile`: do the first run's compiling now."""


def command() -> None:
    """Compile all of the solver now, on all cores, so that no later run has to."""
    from faircc_opt.solver.compiling import compile_all

    print(f"All {compile_all()} kernels are compiled.")
