"""Speed beside other packages. Each module has `measure(quick)` and gives its method in its docstring."""
