"""`python -m sdfir_codegen`."""

from sdfir_codegen.cli.app import main

main()
